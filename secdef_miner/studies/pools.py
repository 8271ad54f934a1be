"""Running jobs on the local cores or on Dask, a few at a time so that memory stays flat."""

from __future__ import annotations

import json
import os
import platform
import tempfile
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

from secdef_miner.errors import InputError, SourceError, without_credentials
from secdef_miner.storage.cache import CACHE_PART, cache_root
from secdef_miner.studies.jobs import Job, Result, work

_DIED = "The worker died on this project, perhaps for lack of memory."


def _turns() -> Callable[[dict[str, list[float]], str, float], tuple[float, float]]:
    """A function that is sent by value, since Dask's scheduler need not have this package."""

    def turn(state: dict[str, list[float]], host: str, close_for: float) -> tuple[float, float]:
        now = time.time()
        opens, free = state.get(host, (0.0, 0.0))
        opens = max(opens, now + close_for)
        mine = max(now, free)
        # GitHub's secondary limit is 900 requests a minute.
        state[host] = [opens, free if opens > now else mine + 60 / 850]
        return opens - now, mine - now

    return turn


@dataclass(frozen=True)
class _FileGate:
    path: Path
    workers: int

    def __call__(self, host: str, close_for: float = 0) -> tuple[float, float]:
        from filelock import FileLock

        with FileLock(f"{self.path}.lock"):
            state = json.loads(self.path.read_text() or "{}")
            answer = _turns()(state, host, close_for)
            self.path.write_text(json.dumps(state))
        return answer


@dataclass(frozen=True)
class _DaskGate:
    workers: int

    def __call__(self, host: str, close_for: float = 0) -> tuple[float, float]:
        from distributed import get_client

        turn = _turns()

        def on_scheduler(dask_scheduler: Any) -> tuple[float, float]:
            return turn(vars(dask_scheduler).setdefault("secdef_gate", {}), host, close_for)

        return get_client().run_on_scheduler(on_scheduler)


def locally(jobs: Iterable[Job], workers: int) -> Iterator[tuple[Job, Result]]:
    with tempfile.TemporaryDirectory(prefix="secdef-gate-") as folder:
        gate, waiting = _FileGate(Path(folder, "gate"), workers), iter(jobs)
        gate.path.touch()
        if workers == 1:
            yield from ((job, work(job, gate)) for job in waiting)
            return
        # A worker that dies takes the pool along. Those under way then run alone, to find the culprit.
        while suspects := (yield from _in_processes(waiting, workers, gate)):
            for job in suspects:
                if (yield from _in_processes(iter([job]), 1, gate)):
                    yield job, work(replace(job, failure=_DIED), None)


def _in_processes(
    jobs: Iterator[Job], workers: int, gate: _FileGate
) -> Generator[tuple[Job, Result], None, list[Job]]:
    """Yields the results, and returns the jobs that were under way if the pool broke."""
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(
        workers, initializer=_die_with, initargs=(os.getpid(),), env={"OPENBLAS_NUM_THREADS": "1"}
    )
    running: dict[Future[Result], Job] = {}
    try:
        while True:
            for job in islice(jobs, workers + 1 - len(running)):
                try:
                    running[pool.submit(work, job, gate)] = job
                except BrokenExecutor:
                    return [*running.values(), job]
            if not running:
                return []
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                result = future.result()
                yield running.pop(future), result
    except BrokenExecutor:
        return list(running.values())
    finally:
        pool.shutdown(kill_workers=bool(running))


def _die_with(parent: int) -> None:
    import signal

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    threading.Thread(target=watch, daemon=True).start()


def on_dask(jobs: Iterable[Job], address: str) -> Iterator[tuple[Job, Result]]:
    """Files travel with their job. A local repository cannot, so a worker on this machine takes it.

    That worker needs this cache too, which holds the proofs. Without one, the repository is analysed here.
    """
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError('--scheduler needs Dask. In the clone, run: pip install ".[study]"') from None
    where = without_credentials(address)
    try:
        client = Client(address, timeout=10, set_as_default=False)
        client.wait_for_workers(1, timeout=60)
    except (OSError, ValueError):
        raise SourceError(
            f"No Dask scheduler with a worker answers at {where}. Start 'dask scheduler' and 'dask "
            "worker ADDRESS'."
        ) from None
    with client:
        gate = _DaskGate(sum(client.nthreads().values()))
        home = _home()
        homes = client.run(_home, on_error="ignore")
        near = [worker for worker, place in homes.items() if place == home]
        waiting, finished = iter(jobs), as_completed(loop=client.loop)
        running: dict[Any, Job] = {}
        while True:
            while len(running) < 2 * gate.workers and (job := next(waiting, None)):
                if sent := _to_carry(job):
                    future = client.submit(_on_worker, sent, gate, pure=False)
                elif near and not job.failure:
                    future = client.submit(
                        _at_home, job, home, pure=False, workers=near, allow_other_workers=True
                    )
                else:
                    yield job, work(job, None)
                    continue
                running[future] = job
                finished.add(future)
            if not running:
                return
            job = running.pop(future := next(finished))
            try:
                yield job, future.result() or work(job, None)
            except KilledWorker:
                yield job, work(replace(job, failure=_DIED), None)
            except Exception as error:
                raise SourceError(
                    f"Dask at {where} failed ({type(error).__name__}). Check that it is up, and that "
                    "its workers have this version of secdef-miner. The same command resumes the study."
                ) from None


def _to_carry(job: Job) -> Job | None:
    """The job with its files, or None where it cannot leave this machine."""
    if job.failure or job.path is None:
        return None if job.failure else job
    try:
        carried = {str(file.relative_to(job.path.parent)): file.read_bytes() for file in job.files()}
    except (OSError, ValueError):
        return None
    return replace(job, carried=carried) if carried else None


def _home() -> tuple[str, str]:
    return platform.node(), os.path.realpath(cache_root())


def _at_home(job: Job, home: tuple[str, str]) -> Result | None:
    """None where the job has come to a worker that cannot see its path."""
    return work(job, None) if _home() == home and job.path and job.path.exists() else None


def _on_worker(job: Job, gate: _DaskGate) -> Result:
    """Each machine has its own part of the cache, even where home folders are shared."""
    token = CACHE_PART.set(f"machines/{platform.node()}")
    try:
        return work(job, gate)
    finally:
        CACHE_PART.reset(token)
