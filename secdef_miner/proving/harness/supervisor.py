"""Runs one test command at a time, within its limits, and leaves nothing behind.

    python supervisor.py FOLDER [pytest]

Each line on standard input is a job in JSON, and each line on standard output is its result. When the input
ends, as it does even where the caller is killed, the running job is killed and FOLDER is deleted.

With `pytest`, that library is imported once, and a job may run it in a fork of this process.
"""

from __future__ import annotations

import contextlib
import ctypes
import json
import os
import runpy
import select
import shutil
import signal
import sys
import time
import traceback
from typing import Any, NoReturn

#: A run that prints more than this is stopped. Only the end of its output is kept.
MAX_OUTPUT, KEPT_OUTPUT = 16 * 2**20, 8 * 2**10
_PR_SET_CHILD_SUBREAPER = 36
_PYTEST_SCRIPT = os.path.join(os.path.dirname(os.path.abspath(__file__)), "pytest_run.py")


def main() -> None:
    folder = sys.argv[1]
    if sys.path[0] == os.path.dirname(_PYTEST_SCRIPT):
        del sys.path[0]
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    if sys.platform == "linux":  # a process that detaches itself then becomes our child, and can be found
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    try:
        pytest_run = runpy.run_path(_PYTEST_SCRIPT) if sys.argv[2:] else {}
        if pytest_run:
            pytest_run["preload"]()
        for line in sys.stdin:
            print(json.dumps(_run(json.loads(line), pytest_run)), flush=True)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _run(job: dict[str, Any], pytest_run: dict[str, Any]) -> dict[str, Any]:
    output, their_output = os.pipe()
    wakeup, their_wakeup = os.pipe()
    os.set_blocking(their_wakeup, False)
    child = os.fork()
    if not child:
        for descriptor in (output, wakeup, their_wakeup):
            os.close(descriptor)
        _become(job, their_output, pytest_run)
    try:
        signal.set_wakeup_fd(their_wakeup, warn_on_full_buffer=False)
        signal.signal(signal.SIGCHLD, lambda *_: None)
        return _watch(child, output, wakeup, time.monotonic() + job["timeout"])
    finally:
        signal.set_wakeup_fd(-1)
        _kill_all(child)
        for descriptor in (output, their_output, wakeup, their_wakeup):
            os.close(descriptor)


def _become(job: dict[str, Any], output: int, pytest_run: dict[str, Any]) -> NoReturn:
    """Turn the forked child into the job."""
    code = 127
    try:
        os.setsid()
        for number in (signal.SIGTERM, signal.SIGCHLD):
            signal.signal(number, signal.SIG_DFL)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(output, 1)
        os.dup2(output, 2)
        os.chdir(job["folder"])
        os.environ.update(job["environment"])
        command = job["command"]
        if settings := job["pytest"]:
            if job["fresh"] or not sys.modules.keys().isdisjoint(settings["own_modules"]):
                command = [sys.executable, _PYTEST_SCRIPT, json.dumps(settings), *command]
            else:
                code, command = pytest_run["run"](settings, command), None
        if command:
            signal.signal(signal.SIGPIPE, signal.SIG_DFL)
            os.execvp(command[0], command)
    except OSError as error:
        print(f"Cannot run {job['command'][0]}: {error.strerror}", file=sys.stderr)
    except BaseException:
        traceback.print_exc()
    finally:
        with contextlib.suppress(Exception):
            sys.stdout.flush()
            sys.stderr.flush()
        os._exit(code)


def _watch(child: int, output: int, wakeup: int, deadline: float) -> dict[str, Any]:
    """Wait for the child. `stopped` names the limit that it passed, if any."""
    kept, size, stopped, ended = b"", 0, "", False
    while not stopped:
        ended = ended or os.waitpid(child, os.WNOHANG)[0] == child
        ready = select.select(
            [output, wakeup, 0], [], [], 0 if ended else max(deadline - time.monotonic(), 0)
        )[0]
        if 0 in ready:  # the caller has gone
            sys.exit(1)
        if wakeup in ready:
            os.read(wakeup, 4096)
        if output in ready:
            chunk = os.read(output, 2**16)
            kept, size = (kept + chunk)[-KEPT_OUTPUT:], size + len(chunk)
        elif ended:
            break
        stopped = "output" if size > MAX_OUTPUT else "time" if time.monotonic() > deadline else ""
    return {"output": kept.decode(errors="replace"), "stopped": stopped}


def _kill_all(child: int) -> None:
    """Kill the job's process group, and then every process that left the group and has lost its parent."""
    with contextlib.suppress(OSError):
        os.killpg(child, signal.SIGKILL)
    while True:
        try:
            if os.waitpid(-1, os.WNOHANG)[0]:
                continue
        except ChildProcessError:
            return
        for process in _children() if sys.platform == "linux" else [child]:
            with contextlib.suppress(OSError):
                os.kill(process, signal.SIGKILL)
        time.sleep(0.005)


def _children() -> list[int]:
    found = []
    for name in filter(str.isdigit, os.listdir("/proc")):
        with contextlib.suppress(OSError, IndexError), open(f"/proc/{name}/stat", "rb") as status:
            if int(status.read().rpartition(b")")[2].split()[1]) == os.getpid():
                found.append(int(name))
    return found


if __name__ == "__main__":
    main()
