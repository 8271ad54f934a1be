"""Dates from wrong clocks are corrected, and honest ones are left alone."""

import random

import pytest

import secdef_miner as sm
from repositories import Import, code
from samples import codes, day
from secdef_connectors.git.dates import corrected
from secdef_miner.history import Commit

NOW = 5000
EPOCH = -day(0).timestamp() / 86_400


def line(days):
    commits = [
        Commit(str(n), (str(n - 1),) if n else (), day(when), day(when), "", "")
        for n, when in enumerate(days)
    ]
    return commits[::-1]


def moved(commits):
    """The new day of each commit that gets one, and the codes of the warnings."""
    found, notices = corrected(commits, day(NOW))
    pairs = zip(commits, found, strict=True)
    days = {new.hash: (new.committed - day(0)).days for old, new in pairs if old != new}
    return days, [notice.code for notice in notices]


@pytest.mark.parametrize("wrong", [EPOCH, -7300, NOW + 365])
@pytest.mark.parametrize("places", [[0], [1], [15], [28], [29], [0, 1], [14, 15, 16], [28, 29], [3, 5, 29]])
def test_an_impossible_date_is_corrected_wherever_it_stands(places, wrong):
    days, warnings = moved(line([wrong if n in places else n for n in range(30)]))
    assert (sorted(map(int, days)), warnings) == (places, ["dates-corrected"])
    assert all(abs(when - int(place)) <= 3 for place, when in days.items())


@pytest.mark.parametrize("place", [0, 1, 15, 27, 28])
def test_a_date_a_year_ahead_of_its_neighbours_is_corrected(place):
    days, _ = moved(line([n + 365 * (n == place) for n in range(30)]))
    assert days == {str(place): abs(place - 1)}


def test_a_branch_is_no_later_than_its_merge():
    main = line(range(10))
    side = Commit("side", ("3",), day(400), day(400), "", "")
    assert moved([main[0]._replace(parents=("8", "side")), side, *main[1:]])[0] == {"side": 3}


@pytest.mark.parametrize(
    "days",
    [
        [*range(10), *range(2000, 2010)],  # a long pause
        [0, *range(2500, 2520)],
        [0, *range(700, 710), 100, *range(710, 720)],  # old work, applied with its date
        [0, 10, 200, 20, 201, 202, 203, 204, 205],
        [0, *range(100, 110), *range(1, 51), *range(110, 120)],
        [*range(-12_000, 0, 300)],  # a history that is older than git
        [*range(NOW + 10, NOW + 900, 40)],  # this machine's clock is behind
    ],
)
def test_honest_dates_are_left_alone(days):
    assert moved(line(days)) == ({}, [])


def test_dates_in_order_are_never_changed():
    chance = random.Random(1)
    for _ in range(200):
        days = sorted(chance.choices(range(NOW), k=chance.randint(1, 30)))
        assert not moved(line(days))[0]


def test_a_merged_older_history_and_an_old_author_date_are_left_alone():
    main = line(range(10))
    other = Commit("other", (), day(-3000), day(-3000), "", "")
    main[4] = main[4]._replace(authored=day(-2000))
    assert moved([main[0]._replace(parents=("8", "other")), other, *main[1:]]) == ({}, [])


@pytest.mark.parametrize(
    "days",
    [
        [*range(20), 400],
        [*range(10), 2000, 2001],
        [*range(20), 400, 401, 402, 403],
        [0, *range(200, 260), 630],
    ],
)
def test_a_few_late_commits_at_the_end_keep_their_dates_with_a_warning(days):
    assert moved(line(days)) == ({}, ["last-commit-late"])


def test_a_long_run_of_dates_before_the_first_commit_is_kept_with_a_warning():
    commits = line([*range(10), *range(-3000, -2990), *range(10, 20)])
    found, (notice,) = corrected(commits, day(NOW))
    assert (found, notice.code) == (commits, "commits-before-start")
    assert notice.message.startswith("10 of the commits")
    assert notice.message.endswith(f"--since {day(0):%Y-%m-%d}.")


def test_one_wrong_date_does_not_change_the_series(tmp_path):
    def report(name, wrong):
        made = Import(tmp_path / name)
        for n in range(40):
            made.commit(f"Fix crash {n}", {"a.c": code(l3=f"a({n});")}, when=wrong.get(n, 7 * (n // 2)))
        made.finish()
        return sm.analyze(made.path, evidence="recorded")

    clean, wrong = report("clean", {}), report("wrong", {11: EPOCH, 31: 500, 39: 30_000})
    assert wrong.to_dict()["series"] == clean.to_dict()["series"]
    assert set(codes(wrong)) - set(codes(clean)) == {"dates-corrected"}
