"""The features and the ranking of suspects, against values worked out by hand."""

import math

import pytest

from secdef_connectors.git.line_counts import LineCounts
from secdef_connectors.git.ranking import WEIGHTS, Features, Suspect, features, ranked
from secdef_miner.history import Patch

NOTHING = Features(*[0] * len(Features._fields))


def suspect(age=0, added=1, removed=0, **counts):
    return Suspect(LineCounts(**counts), age, Patch({}, added, removed))


def test_the_features_of_a_suspect():
    one = {"hunks": 1, "changed": 4, "near": 9, "names": 1, "new_names": 2, "old_names": 1, "kept_names": 3}
    other = {"hunks": 3, "changed": 12, "near": 16, "names": 8, "new_names": 6}
    found = features(
        {
            "a": suspect(30, added=6, removed=3, at_change=True, files={"x"}, **one),
            "b": suspect(at_change=True, files={"x", "y"}, **other),
        }
    )
    assert found["a"]._asdict() == pytest.approx(
        {
            "at_change": 1,
            "hunks": 0.5,
            "changed": 0.5,
            "near": 0.6,
            "names": 1 / 3,
            "new_names": 0.5,
            "old_names": 1,
            "rare_names": math.log(7),
            "files": 0.5,
            "recency": -math.log(2),
            "freshness": math.exp(-30 / 14),
            "removing": 0.3,
        }
    )
    assert (found["b"].recency, found["b"].freshness, found["b"].old_names) == (0, 1, 0)


def test_counts_that_nobody_has_are_zero():
    assert features({"a": suspect(at_change=True)})["a"] == NOTHING._replace(at_change=True, freshness=1)


def test_only_those_at_the_change_are_suspects_where_there_are_any():
    near, named = suspect(near=1), suspect(new_names=1)
    assert list(features({"at": suspect(at_change=True, hunks=1), "near": near, "named": named})) == ["at"]
    assert list(features({"near": near, "other": near})) == ["near", "other"]
    # A change that only adds lines has no hunks of removed ones.
    assert list(features({"at": suspect(at_change=True), "near": near, "named": named})) == ["at", "named"]


def test_of_two_equal_suspects_the_newer_is_first_unless_it_is_days_old():
    def order(**ages):
        return ranked(features({name: suspect(age, at_change=True, hunks=1) for name, age in ages.items()}))

    assert order(a=2000, b=100) == ["b", "a"]
    assert order(a=0, b=45) == ["b", "a"]


@pytest.mark.parametrize("name", [name for name in Features._fields if name not in ("freshness", "removing")])
def test_more_of_a_feature_speaks_for_a_suspect(name):
    assert ranked({"a": NOTHING, "b": NOTHING._replace(**{name: 1})}) == ["b", "a"]


def test_a_refactoring_is_less_suspect():
    assert ranked({"a": NOTHING._replace(removing=0.5), "b": NOTHING}) == ["b", "a"]


def by_odds(**odds):
    weights = [1] + [0] * (len(WEIGHTS) - 1)
    return ranked(
        {name: NOTHING._replace(at_change=math.log(value)) for name, value in odds.items()}, weights
    )


def test_the_first_suspect_needs_a_probability_of_two_in_five():
    assert by_odds(a=30, b=41, c=29) == ["b", "a", "c"]
    assert by_odds(a=31, b=39, c=30) == []
    assert by_odds() == []


def test_the_others_need_one_in_fifty_and_ties_go_by_hash():
    assert by_odds(a=19, b=21, c=960) == ["c", "b"]
    assert by_odds(b=5, a=5) == ["a", "b"]
