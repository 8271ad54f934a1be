"""A(t) from the Kolmogorov equations of the multi-fragment Markov chain."""

from __future__ import annotations

import math
import warnings

import numpy as np
from scipy import sparse
from scipy.integrate import odeint

from secdef_miner.availability.system import System
from secdef_miner.errors import InputError
from secdef_miner.models.numerics.arrays import Floats

#: Of a fragment: both channels up, one up, both down, and software failure from the first two.
#: A single channel uses the states 1, 2 and 4.
STATES = 5
_BELOW, _ABOVE = 3, 1  # how far the generator's entries lie from its diagonal
_NEGLIGIBLE = 1e-14
_STRIDE = 200  # software failures in one stretch of the solution


def generator(system: System, first: int, stop: int) -> sparse.csr_matrix:
    """The transposed generator of the fragments `first` up to `stop`, so that p' = generator @ p."""
    software = system.rate_per_defect * np.maximum(system.stock - np.arange(first, stop), 0)
    hardware, repair = system.hardware_failure_rate, system.hardware_repair_rate
    moves = [
        (0, 1, 2 * hardware),
        (1, 2, hardware),
        (1, 0, repair if system.channels == 2 else 0),
        (2, 1, repair),
        (0, 3, software),
        (1, 4, software),
        (3, STATES, system.software_recovery_rate),
        (4, STATES + 1, system.software_recovery_rate),
    ]
    base, size = STATES * np.arange(stop - first), STATES * (stop - first)
    sources, targets = (np.concatenate([base + move[end] for move in moves]) for end in (0, 1))
    rates = np.concatenate([np.broadcast_to(rate, base.shape) for *_, rate in moves])
    flows = sparse.csr_matrix((rates, (targets, sources)), shape=(size + STATES, size))[:size]
    return (flows - sparse.diags(np.bincount(sources, rates, size))).tocsr()


def availability(system: System, times: Floats) -> Floats:
    """A at ascending `times`.

    The probability moves through the fragments as one narrow wave. Each stretch of time is solved on just
    the fragments that the wave can reach, which keeps the work linear in their number.
    """
    working = np.ones(len(times))
    now, first, state = 0.0, 0, np.eye(STATES)[2 - system.channels]
    while now < times[-1]:
        # No path fails more often than one that stays in the first fragment held.
        pace = min(system.rate_per_defect * max(system.stock - first, 0), system.software_recovery_rate)
        stop = first + len(state) // STATES + _STRIDE + 8 * math.isqrt(_STRIDE) + 8
        last = stop >= system.fragments or not pace
        until = float(times[-1]) if last else min(float(times[-1]), now + _STRIDE / pace)
        state = np.pad(state, (0, STATES * (min(stop, system.fragments) - first) - len(state)))
        inside = (times > now) & (times <= until)
        path = _solve(
            generator(system, first, first + len(state) // STATES),
            state,
            np.r_[0, times[inside] - now, until - now],
        )
        working[inside] = path[1:-1].reshape(-1, len(state) // STATES, STATES)[..., :2].sum(axis=(1, 2))
        held = np.flatnonzero(path[-1].reshape(-1, STATES).sum(axis=1) > _NEGLIGIBLE)
        now, first, state = until, first + int(held[0]), path[-1][STATES * held[0] : STATES * (held[-1] + 1)]
    return np.clip(working, 0, 1)


def _solve(matrix: sparse.csr_matrix, state: Floats, times: Floats) -> Floats:
    """LSODA with a banded Jacobian, which switches to a stiff method by itself."""
    bands = np.array(
        [np.pad(matrix.diagonal(k), (max(k, 0), max(-k, 0))) for k in range(_ABOVE, -_BELOW - 1, -1)]
    )
    fastest = max(float(-bands[_ABOVE].min()), 1 / times[-1])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        path, report = odeint(
            lambda p, _: matrix @ p,
            state,
            times,
            Dfun=lambda *_: bands,
            ml=_BELOW,
            mu=_ABOVE,
            rtol=1e-9,
            atol=1e-13,
            h0=1e-6 / fastest,
            mxstep=50_000,
            full_output=True,
        )
    if "successful" not in report["message"] or abs(path[-1].sum() - 1) > 1e-6:
        raise InputError(
            "The rates and times lie too many orders of magnitude apart to solve. Check their units."
        )
    return path
