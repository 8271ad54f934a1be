import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

import secdef_miner as sm
from command import secdef
from samples import EXAMPLES, RADICS, codes
from secdef_miner.availability import markov
from secdef_miner.availability.system import System

RATES = {"hardware_failure_rate": 1e-4, "hardware_repair_rate": 0.5, "software_recovery_rate": 0.2}
REFERENCE = RATES | {"defects": 50, "secondary": 9, "rate_per_defect": 2e-4, "at": [100, 1000, 5000, 20_000]}
TIMES = np.array([0, 0.5, 7, 300, 40_000])


def flags(options):
    values = {name: ",".join(map(str, v)) if isinstance(v, list) else v for name, v in options.items()}
    return [f"--{name.replace('_', '-')}={value}" for name, value in values.items()]


def test_the_reference_table():
    done = secdef("availability", *flags(REFERENCE), "--format", "json")
    report = json.loads(done.stdout)
    assert report["times"] == REFERENCE["at"]
    assert report["markov"] == pytest.approx([0.945184, 0.953405, 0.977968, 0.998856], abs=1e-6)
    assert report["markov_without_secondary"] == pytest.approx(
        [0.953160, 0.960286, 0.981366, 0.999039], abs=1e-6
    )
    assert all(
        np.less_equal(report["simulated_low"], report["markov"])
        & np.less_equal(report["markov"], report["simulated_high"])
    )
    assert report["delta"] == pytest.approx(
        np.abs(np.divide(report["simulated"], report["markov"]) - 1), abs=1e-8
    )
    assert report == sm.system_availability(**REFERENCE).to_dict()


def test_closed_forms_with_no_defects():
    fails, mends = 0.02, 0.3
    single = markov.availability(System(0, 0, 0, fails, mends, 1, channels=1), TIMES)
    assert single == pytest.approx(
        (mends + fails * np.exp(-(fails + mends) * TIMES)) / (fails + mends), abs=1e-8
    )
    ratio = fails / mends
    steady = (1 + 2 * ratio) / (1 + 2 * ratio + 2 * ratio**2)
    assert markov.availability(System(0, 0, 0, fails, mends, 1), TIMES)[-1] == pytest.approx(steady, abs=1e-8)
    unrepaired = markov.availability(System(0, 0, 0, fails, 0, 1), TIMES)
    assert unrepaired == pytest.approx(1 - np.expm1(-fails * TIMES) ** 2, abs=1e-8)


def test_closed_form_with_no_hardware_failures():
    rate, recovery = 0.01, 0.2
    down = rate / (recovery - rate) * (np.exp(-rate * TIMES) - np.exp(-recovery * TIMES))
    assert markov.availability(System(1, 0, rate, 0, 0.5, recovery), TIMES) == pytest.approx(
        1 - down, abs=1e-8
    )


def test_many_fragments_with_stiff_rates():
    """With instant recovery, the defects die out independently, and the downtime is K·B·exp(−Kt) / μ."""
    times = np.array([10, 8766, 5 * 8766])
    down = 1 - markov.availability(System(3000, 0, 5e-5, 0, 0, 3600), times)
    assert down == pytest.approx(5e-5 * 3000 * np.exp(-5e-5 * times) / 3600, rel=1e-3)


def test_the_moving_window_loses_nothing(monkeypatch):
    system, times = System(700, 20.5, 1e-3, 0.01, 0.1, 0.5), np.geomspace(1, 8000, 30)
    windowed = markov.availability(system, times)
    monkeypatch.setattr(markov, "_STRIDE", 1000)
    assert windowed == pytest.approx(markov.availability(system, times), abs=1e-7)


rates = st.one_of(st.just(0.0), st.floats(1e-3, 1))


@given(st.floats(0, 6), rates, rates, rates, rates, st.sampled_from([1, 2]))
def test_solver_exponential_and_simulation_agree(defects, per_defect, fails, mends, recovers, channels):
    figures = dict(zip(["rate_per_defect", *RATES], (per_defect, fails, mends, recovers), strict=True))
    result = sm.system_availability(defects=defects, channels=channels, at=[40, 0, 3], runs=3000, **figures)
    matrix = markov.generator(result.parameters, 0, result.parameters.fragments).toarray()
    exact = [linalg.expm(matrix * t)[:, 2 - channels].reshape(-1, 5)[:, :2].sum() for t in (40, 0, 3)]
    assert result.markov == pytest.approx(exact, abs=1e-7)
    assert result.simulated == pytest.approx(exact, abs=0.04)


def test_units_are_converted():
    spelled = {
        "hardware_failure_rate": "0.8766/year",
        "hardware_repair_rate": "1/120min",
        "software_recovery_rate": "4.8 per day",
    }
    other = REFERENCE | spelled | {"rate_per_defect": 0.0048, "unit": "day", "at": "100h,6000min", "runs": 0}
    result = sm.system_availability(**other)
    assert (result.times, result.markov) == (
        pytest.approx([100 / 24] * 2),
        pytest.approx([0.945184] * 2, abs=1e-6),
    )


def test_the_verdict_and_its_exit_code():
    result = sm.system_availability(**REFERENCE, require=0.99, runs=0)
    assert not result.verdict.met
    assert result.verdict.reached_without_secondary < result.verdict.reached
    assert markov.availability(result.parameters, np.array([result.verdict.reached])) == pytest.approx(
        [0.99], abs=1e-5
    )
    assert result.lowest.value == pytest.approx(
        markov.availability(result.parameters, np.arange(1.0, 200)).min(), abs=1e-6
    )
    assert sm.system_availability(**REFERENCE, require=0.99999995, runs=0).verdict.reached is None
    for required, code in ((0.99, 3), (0.9, 0)):
        assert (
            secdef("availability", *flags(REFERENCE), "--require", required, "--runs", 0).returncode == code
        )


def test_the_sweep_says_when_it_cannot_tell():
    few = sm.system_availability(**REFERENCE, sweep=True, runs=2000)
    assert len(few.sweep.within_band) > 5
    assert "too large to tell neighbouring values apart" in " ".join(few.render().split())
    sharp = sm.system_availability(
        **RATES, defects=1, secondary=2, rate_per_defect=0.1, at=[3, 20], sweep=True
    )
    assert (sharp.sweep.best, sharp.sweep.within_band) == (2, (2,))


def test_rates_from_a_source():
    def system(**options):
        return sm.system_availability(RADICS, **RATES, interval_length="1month", runs=0, **options)

    fitted = system(scale=2)
    assert vars(fitted.parameters) == pytest.approx(
        {"defects": 49.6015, "secondary": 9, "rate_per_defect": 2 * 0.178417 / 730.5, "channels": 2} | RATES,
        rel=1e-5,
    )
    assert "only by assumption" in fitted.notes[1]
    assert system(start="now").parameters.defects == pytest.approx(4.6015, abs=1e-4)
    thesis = system(start="mean-intensity")
    for one, figures in (
        (thesis.parameters, (4.984052, 0.600130)),
        (thesis.parameters_without_secondary, (3.75, 0.713668)),
    ):
        assert 730.5 * one.rate_per_defect * np.array([one.stock, 1]) == pytest.approx(figures, rel=1e-5)


def test_a_section_of_the_main_report():
    analysis = sm.analyze(EXAMPLES / "radics.csv", **RATES, interval_length="1mo", require=0.9, runs=500)
    assert analysis.to_dict()["availability"]["verdict"]["met"]
    assert "Availability with and without" in analysis.render("html")
    assert analysis.availability.render("csv").startswith("hour,markov,")
    assert codes(sm.analyze([1, 2, 4, 9, 8], **RATES)) == ["no-availability"]


@pytest.mark.parametrize(
    ("source", "change", "message"),
    [
        (None, {"hardware_repair_rate": -1}, "negative"),
        (None, {"at": "-5"}, "negative"),
        (None, {"rate_per_defect": "nan"}, "limits"),
        (None, {"at": "3 fortnights"}, "cannot read"),
        (None, {"defects": 10**9}, "from 0 to 50,000"),
        (None, {"defects": 40_000, "secondary": 40_000}, "limit of 50,000"),
        (None, {"defects": 40_000, "rate_per_defect": 1, "runs": 5_000_000}, "fewer --runs"),
        (None, {"software_recovery_rate": None}, "Give --software-recovery-rate"),
        (None, {"defects": None}, "or a SOURCE"),
        (RADICS, {"defects": None}, "--interval-length"),
        ([1, 2, 4, 8, 9], {"defects": None}, "no finite fit"),
    ],
)
def test_refusals(source, change, message):
    with pytest.raises(sm.InputError, match=message):
        sm.system_availability(source, **REFERENCE | change)
