"""The headline's interval against two kinds of truth: `Fixes:` trailers, and proofs.

    python benchmarks/share.py [--keep FOLDER] [--trailers CLONE...] [--proofs OWNER/NAME=CLONE...]

A history with trailers is reported on without them. For proofs, see proofs.csv here and proven-causes.csv in
the test data; the report covers their time, and needs a cache that holds no proofs. Each project is also
tested with margins that are fitted to the others.
"""

from __future__ import annotations

import argparse
import io
import math
import re
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from statistics import mean, stdev
from typing import NamedTuple

from common import finish, target
from scipy import stats
from truth import proofs_of

import secdef_miner as sm
from secdef_connectors.git import GitConnector
from secdef_connectors.git.program import Sandbox
from secdef_connectors.paths import git_dir
from secdef_miner.options import Options
from secdef_miner.progress import silent
from secdef_miner.tracing.causes.bases import BASES, INFERRED, Basis
from secdef_miner.tracing.fix_rule.rules import classifier_for
from secdef_miner.tracing.statistics.share import ENOUGH_JUDGED, interval
from secdef_miner.tracing.statistics.summary import Traced

#: With the rest of a quoted subject, where that runs over into the next line.
TRAILER = re.compile(
    rb"^[ \t>*-]*Fixes?(?: commit)?[: \t]+(?:commit:? )?[0-9a-f]{6,}\b"
    rb"(?:[^\n]*\([^)\n]*\n[^\n:]*\))?.*\n?",
    re.I | re.M,
)


def copy_without_trailers(repository: Path, copy: Path) -> None:
    """The copy has commits of its own, and borrows the files."""
    git = Sandbox(git_dir(repository))
    subprocess.run(["git", "init", "-q", "--bare", copy], check=True)
    (copy / "objects/info/alternates").write_bytes((git.folder / "objects/info/alternates").read_bytes())
    order = git("rev-list", "--topo-order", "--reverse", git.head)
    objects = io.BytesIO(git.output("cat-file", "--batch=%(objectsize)", stdin=order))
    marks, stream = {}, []
    for number, hash in enumerate(order.split(), 1):
        marks[hash.encode()] = number
        header, _, message = objects.read(int(objects.readline()) + 1)[:-1].partition(b"\n\n")
        fields = [line.split(b" ", 1) for line in header.split(b"\n")]
        parents = [marks[value] for name, value in fields if name == b"parent"]
        message = TRAILER.sub(b"", message)
        stream += [b"reset refs/heads/copy\ncommit refs/heads/copy\nmark :%d\n" % number]
        stream += [b"%s %s\n" % (name, value) for name, value in fields if name in (b"author", b"committer")]
        stream += [b"data %d\n%s\n" % (len(message), message)]
        stream += [b"%s :%d\n" % (b"merge" if n else b"from", mark) for n, mark in enumerate(parents)]
        stream += [b'M 040000 %s ""\n' % fields[0][1]]
    importer = ["git", "-C", copy, "fast-import", "--quiet", "--date-format=raw-permissive"]
    subprocess.run(importer, input=b"".join(stream), check=True)
    subprocess.run(["git", "-C", copy, "symbolic-ref", "HEAD", "refs/heads/copy"], check=True)


class Case(NamedTuple):
    name: str
    is_proven: bool
    truth: float
    found: Traced

    def bounds(self, inferred: Basis, size: int | None = None) -> tuple[float, float]:
        """The interval with these margins for blame; given `size`, as if so many defects were judged."""
        scale = (size or self.found.judged) / self.found.judged
        judged = {basis: scale * counts.judged for basis, counts in self.found.by_basis.items()}
        return interval(
            scale * self.found.secondary, judged, scale * self.found.defects, BASES | {INFERRED: inferred}
        )

    def is_held(self, inferred: Basis) -> bool:
        low, high = self.bounds(inferred)
        return low <= self.truth <= high


def against_trailers(path: Path, folder: Path) -> Case:
    copy = folder / re.sub(r"\W+", "-", str(path)).strip("-")
    if not copy.exists():
        copy_without_trailers(path, copy)
    return Case(str(path), False, sm.analyze(path, evidence="recorded").traced.share, sm.analyze(copy).traced)


def against_proofs(name: str, clone: str) -> Case:
    tested = proofs_of(name)
    history = GitConnector().open_history(clone, Options(), silent)
    classifier = classifier_for(history, Options().tracing, silent)
    commits = classifier.index.by_hash
    secondary = sum(
        any(classifier.wrote_a_fix(commits[one]) for one in row["cause"].split()) for row in tested
    )
    since = min(classifier.index.landed(commits[row["fix"]]) for row in tested).date()
    found = sm.analyze(clone, since=since).traced
    assert not found.proven.replayed, "Set SECDEF_CACHE_DIR to a cache that holds no proofs."
    return Case(f"{name} ({len(tested)} tested)", True, secondary / len(tested), found)


def fitted(cases: Sequence[Case]) -> Basis:
    """The margins that these projects give.

    For missed fixes, it is the 95% upper prediction bound for one more project with trailers. The overcount
    is one less the ratio of the proven shares' sum to that of the reported ones.
    """
    basis = BASES[INFERRED]
    missed = [(one.truth - one.found.share) / (1 - one.found.share) for one in cases if not one.is_proven]
    if len(missed) > 1:
        spread = stdev(missed) * math.sqrt(1 + 1 / len(missed))
        basis = basis._replace(
            missed_fixes=round(float(mean(missed) + stats.t.ppf(0.95, len(missed) - 1) * spread), 2)
        )
    if proven := [one for one in cases if one.is_proven]:
        ratio = sum(one.truth for one in proven) / sum(one.found.share for one in proven)
        basis = basis._replace(overcount=round(1 - ratio, 2))
    return basis


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trailers", nargs="+", type=Path, default=[])
    parser.add_argument("--proofs", nargs="+", default=[])
    parser.add_argument("--keep", type=Path, help="keep the copies here, and use them again")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as spare:
        cases = [against_trailers(path, arguments.keep or Path(spare)) for path in arguments.trailers]
    for name, clone in (project.split("=", 1) for project in arguments.proofs):
        if len(proofs_of(name)) >= ENOUGH_JUDGED:
            cases.append(against_proofs(name, clone))
        else:
            print(f"{name} has too few tested fixes for a share.")
    held: dict[tuple[bool, str], list[bool]] = defaultdict(list)
    for case in cases:
        print(f"{case.name}: truth {case.truth:.1%}; found {case.found.share:.1%} of {case.found.judged:,}")
        for margins, basis in (
            ("in use", BASES[INFERRED]),
            ("fitted to the others", fitted([one for one in cases if one is not case])),
        ):
            low, high = case.bounds(basis)
            held[case.is_proven, margins].append(case.is_held(basis))
            print(f"    margins {margins}: {low:.1%} to {high:.1%}")
    for (is_proven, margins), found in held.items():
        name = f"{'proven' if is_proven else 'recorded'} shares held, margins {margins}"
        target(name, sum(found) / len(found), low=0.8 if is_proven else 1)
    widths = (high - low for low, high in (case.bounds(BASES[INFERRED], 500) for case in cases))
    target("the widest interval for 500 judged defects, in points", 100 * max(widths), high=18)
    print("fitted to all:", fitted(cases))
    finish()


if __name__ == "__main__":
    main()
