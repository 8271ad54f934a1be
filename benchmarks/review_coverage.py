"""How often the 90% intervals from a review of sampled links hold the truth, in simulated studies."""

from __future__ import annotations

import numpy as np
from common import finish, target

from secdef_miner.studies.review import sample_sizes
from secdef_miner.studies.reviewed import Judgement, estimates

STRATA = ("secondary likely", "secondary possible", "other likely", "other possible")
#: What a review can find: is it a defect, is the link right, and was the true cause a fix.
OUTCOMES = ((True, True, True), (True, True, False), (True, False, True), (True, False, False), (False,) * 3)
TRIALS = 500


def probabilities(stratum: str, right: float, missed: float) -> np.ndarray:
    """A link is `right` this often, and a wrong one hides a fix with the probability `missed`."""
    right = right if "likely" in stratum else right / 2
    is_fix = 0.95 if stratum.startswith("secondary") else 0.02
    found = np.array([right * is_fix, right * (1 - is_fix), (1 - right) * missed, (1 - right) * (1 - missed)])
    return np.append(0.95 * found, 0.05)


def coverage(defects: int, size: int, right: float, missed: float, random: np.random.Generator) -> np.ndarray:
    """How often the intervals of the precision and of the corrected share hold."""
    strata = {name: int(defects * part) for name, part in zip(STRATA, (0.06, 0.14, 0.2, 0.6), strict=True)}
    wanted, held = sample_sizes(strata, size), np.zeros(2)
    for trial in range(TRIALS):
        whole = {
            name: random.multinomial(n, probabilities(name, right, missed)) for name, n in strata.items()
        }
        judgements = [
            Judgement(name, *outcome)
            for name, counts in whole.items()
            for outcome, n in zip(
                OUTCOMES, random.multivariate_hypergeometric(counts, wanted[name]), strict=True
            )
            for _ in range(n)
        ]
        total, secondary = sum(whole.values()), whole[STRATA[0]] + whole[STRATA[1]]
        truths = (secondary[0] / secondary.sum(), (total[0] + total[2]) / total[:4].sum())
        rows = {row["figure"]: row for row in estimates(strata, judgements, trial)}
        held += [
            rows[name]["low"] <= truth <= rows[name]["high"]
            for name, truth in zip(("precision", "corrected_share"), truths, strict=True)
        ]
    return held / TRIALS


def main() -> None:
    random = np.random.default_rng(1)
    for defects, size in ((500, 30), (500, 100), (20_000, 50), (20_000, 200)):
        for right, missed in ((0.9, 0.15), (0.55, 0.15), (0.55, 0.0)):
            setting = f"{size} of {defects:,} links, {right:.0%} of the likely right, {missed:.0%} missed"
            precision, share = coverage(defects, size, right, missed, random)
            target(f"precision, {setting}", precision, 0.85, 0.95)
            target(f"corrected share, {setting}", share, 0.85, 0.95)
    finish()


if __name__ == "__main__":
    main()
