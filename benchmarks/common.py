"""What the benchmarks share. Each prints its figures, and exits with 1 where it misses a target."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("SECDEF_TEST_DATA", ROOT.parent / "shared" / "data"))
SECDEF = str(Path(sys.executable).with_name("secdef"))

_missed: list[str] = []


def data(name: str) -> Path:
    if not (DATA / name).exists():
        sys.exit(f"There is no {DATA / name}. Set SECDEF_TEST_DATA to the folder of real data.")
    return DATA / name


def target(name: str, value: float, low: float = float("-inf"), high: float = float("inf")) -> None:
    bounds = (("≥", low), ("≤", high))
    wanted = " and ".join(f"{sign} {bound:g}" for sign, bound in bounds if abs(bound) < float("inf"))
    met = low <= value <= high
    if not met:
        _missed.append(name)
    print(f"{'ok    ' if met else 'MISSED'} {name}: {value:.4g} (target {wanted})", flush=True)


def finish() -> None:
    sys.exit(bool(_missed))


def timed(work: Callable[[], T]) -> tuple[float, T]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def measured(command: Sequence[object], **environment: str) -> tuple[float, float]:
    """The seconds that a command takes, and the peak memory of its largest process in MB."""
    start = time.perf_counter()
    process = subprocess.Popen(
        list(map(str, command)),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | environment,
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"This command failed: {' '.join(map(str, command))}")
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
