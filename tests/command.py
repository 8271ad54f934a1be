"""Running the `secdef` command in a process of its own.

Importing NumPy, SciPy and the rest takes longer than most commands. So one server process imports them, and
each command is a fork of it.
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import traceback
from pathlib import Path

TIMEOUT = 240
_PYTHONPATH = os.environ.get("PYTHONPATH")
_CAN_FORK = "forkserver" in multiprocessing.get_all_start_methods()
_SHARED_IMPORTS = [
    "command",
    "github",
    "jinja2",
    "jira",
    "matplotlib.backends.backend_pdf",
    "matplotlib.backends.backend_svg",
    "pandas",
    "scipy.interpolate",
    "secdef_miner.api",
    "secdef_miner.cli",
    "secdef_miner.report.contents",
    "secdef_miner.report.figures",
]


def secdef(*arguments, cwd=None, env=None, fresh=False, preexec_fn=None):
    """With `fresh`, a new interpreter runs the command, as it does for a user."""
    arguments = list(map(str, arguments))
    other_path = (env or os.environ).get("PYTHONPATH") != _PYTHONPATH
    if fresh or preexec_fn or other_path or not _CAN_FORK:
        command = [sys.executable, "-m", "secdef_miner", *arguments]
        done = subprocess.run(
            command,
            capture_output=True,
            encoding="utf-8",
            timeout=TIMEOUT,
            cwd=cwd,
            env=env,
            preexec_fn=preexec_fn,
        )
    else:
        done = _forked(arguments, cwd or os.getcwd(), dict(env or os.environ))
    assert "Traceback" not in done.stderr, done.stderr
    return done


def _forked(arguments, cwd, env):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(_SHARED_IMPORTS)
    with tempfile.TemporaryDirectory() as folder:
        streams = Path(folder, "stdout"), Path(folder, "stderr")
        process = context.Process(target=_main, args=(arguments, cwd, env, streams))
        process.start()
        process.join(TIMEOUT)
        if process.is_alive():
            process.kill()
            raise subprocess.TimeoutExpired(arguments, TIMEOUT)
        output = [stream.read_text("utf-8") for stream in streams]
    return subprocess.CompletedProcess(arguments, process.exitcode, *output)


def _main(arguments, cwd, env, streams):
    from secdef_miner.cli import main

    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    for descriptor, path in enumerate(streams, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), descriptor)
    sys.argv = ["secdef", *arguments]
    try:
        main()
    except Exception:
        traceback.print_exc()
        sys.exit(1)
