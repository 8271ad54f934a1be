"""The headline on a history without its `Fixes:` trailers, against the share that those trailers record.

    python benchmarks/share.py [--keep FOLDER] REPOSITORY...

The manual's figures are for clones of openvswitch/ovs, linux-rdma/rdma-core and DPDK/dpdk.
"""

from __future__ import annotations

import argparse
import io
import math
import re
import subprocess
import tempfile
from pathlib import Path

from common import finish, target

import secdef_miner as sm
from secdef_connectors.git.program import Sandbox
from secdef_connectors.paths import git_dir
from secdef_miner.tracing.causes.bases import BASES, INFERRED
from secdef_miner.tracing.statistics.share import interval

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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("repositories", nargs="+", type=Path)
    parser.add_argument("--keep", type=Path, help="keep the copies here, and use them again")
    arguments = parser.parse_args()
    pairs = {}
    with tempfile.TemporaryDirectory() as spare:
        for path in arguments.repositories:
            copy = (arguments.keep or Path(spare)) / re.sub(r"\W+", "-", str(path)).strip("-")
            if not copy.exists():
                copy_without_trailers(path, copy)
            pairs[path] = sm.analyze(path, evidence="recorded"), sm.analyze(copy)
    missed = {
        path: (full.traced.share - bare.traced.share) / (1 - bare.traced.share)
        for path, (full, bare) in pairs.items()
    }
    for path, (full, bare) in pairs.items():
        truth, found = full.traced.share, bare.traced
        print(
            f"\n{path}: {truth:.1%} of {full.traced.judged:,} recorded, among {full.source.defects:,} defects"
        )
        print(
            f"without trailers {found.share:.1%} ({found.low:.1%} to {found.high:.1%}) of {found.judged:,}, "
            f"among {bare.source.defects:,}; the baseline is {found.baseline.share:.1%}"
        )
        target("points between them", 100 * abs(found.share - truth), high=2)
        target("the interval's width, in points", 100 * (found.high - found.low), high=10)
        target("the recorded share, in the interval", truth, found.low, found.high)
        allowed = BASES[INFERRED].missed_fixes
        print(f"the gap is {missed[path]:.1%} of the other causes; {allowed:.0%} is allowed for")
        if others := [part for other, part in missed.items() if other != path]:
            refitted = BASES[INFERRED]._replace(missed_fixes=math.ceil(100 * max(others)) / 100)
            judged = {basis: counts.judged for basis, counts in found.by_basis.items()}
            bounds = interval(found.secondary, judged, bare.source.defects, BASES | {INFERRED: refitted})
            target("the recorded share, with the margin fitted on the other projects", truth, *bounds)
    finish()


if __name__ == "__main__":
    main()
