"""Results go to standard output or a file; progress, warnings and errors to standard error."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from secdef_miner.defects import Notice
from secdef_miner.progress import NOTE, WAITING, Progress
from secdef_miner.report.document import one_line

#: Without a terminal, a line of progress is written this often, in seconds.
LOG_EVERY = 5.0


def emit(content: str, output: Path | None) -> None:
    if output and str(output) != "-":
        from secdef_miner.storage.atomic import write_atomically

        write_atomically(output, content)
        if sys.stderr.isatty():
            complain(f"Wrote {output}")
    else:
        sys.stdout.flush()
        sys.stdout.buffer.write(content.encode("utf-8", "replace"))
        sys.stdout.buffer.flush()


def complain(message: str) -> None:
    print("\n".join(map(one_line, message.split("\n"))), file=sys.stderr)


def warn(notices: Iterable[Notice]) -> None:
    for notice in notices:
        complain(f"Warning: {notice.message}")


@contextmanager
def shown_progress() -> Iterator[Progress]:
    """A live bar on a terminal; elsewhere a line now and then, once the work has become long."""
    if not sys.stderr.isatty():
        yield _LoggedProgress()
        return
    from rich import progress as rich
    from rich.console import Console

    columns = rich.SpinnerColumn(), rich.TextColumn("{task.description}", markup=False), rich.BarColumn()
    with rich.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        line = bar.add_task("Starting", total=None)

        def show(task: str, done: int, total: int | None) -> None:
            if task.startswith(NOTE):
                bar.console.print(one_line(task), markup=False, highlight=False)
                return
            bar.update(
                line, description=_describe(task, done, total), completed=done, total=total or done + 1
            )

        yield show


class _LoggedProgress:
    def __init__(self) -> None:
        self.due = time.monotonic() + LOG_EVERY

    def __call__(self, task: str, done: int, total: int | None) -> None:
        if time.monotonic() >= self.due or (task.startswith((WAITING, NOTE)) and not done):
            self.due = time.monotonic() + LOG_EVERY
            complain(_describe(task, done, total))


def _describe(task: str, done: int, total: int | None) -> str:
    if task.startswith(WAITING) and total:
        return f"{one_line(task)}: {total - done} s left"
    return one_line(task) + (f": {done:,}" if done or total else "") + (f" of {total:,}" if total else "")
