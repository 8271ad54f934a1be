"""Files that are past a limit: how soon, and in how little memory, they are refused.

The time is given as a ratio to that of refusing an empty file, which is mostly the program's start.
"""

from __future__ import annotations

import gzip
import os
import subprocess
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

from common import SECDEF, finish, target

MIB = 2**20
HEADER = b"Key,Summary,Created\n"
#: How each file begins, and what it then repeats.
ENDLESS = {
    "line": (b"", b"a"),
    "line of cells": (HEADER, b"ab,"),
    "quoted cell": (HEADER + '"😀'.encode(), b"a\n"),
    "counts": (b"interval,count\n", b"1,1\n"),
    "JSON text": ('{"title": "😀'.encode(), b"a"),
    "JSON list": (b'{"labels": [', b"{},"),
    "JSON object": (b"{", b'"a":1,'),
    "XML text": (b"<rss><item><title>", b"a"),
    "XML elements": (b"<rss><item>", b"<a/>"),
    "XML tag": (b"<rss><item ", b'a="" '),
    "HTML cell": (b"<html><table><tr><td>", b"a"),
    "HTML row": (b"<html><table><tr>", b"<td>"),
}


def write(path: Path, start: bytes, unit: bytes, mebibytes: int) -> Path:
    with gzip.open(path, "wb") if path.suffix == ".gz" else path.open("wb") as file:
        file.write(start)
        for _ in range(mebibytes):
            file.write(unit * (MIB // len(unit)))
    return path


def stray_cell(path: Path) -> Path:
    import openpyxl

    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "x"
    book.save(path)
    return path


def swollen_workbook(path: Path) -> Path:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive, archive.open("sheet.xml", "w") as sheet:
        for _ in range(300):
            sheet.write(b"a" * MIB)
    return path


def files(folder: Path) -> Iterator[tuple[str, Path]]:
    yield "gzip of an endless line", write(folder / "file.gz", b"", b"a", 300)
    yield "gzip of empty lines", write(folder / "file.gz", HEADER, b"\n", 300)
    for name, (start, unit) in ENDLESS.items():
        yield f"endless {name}", write(folder / "file", start, unit, 100)
    yield "stray cell", stray_cell(folder / "file.xlsx")
    yield "swollen workbook", swollen_workbook(folder / "file.xlsx")


def refusal(path: Path) -> tuple[float, float, bytes]:
    """CPU seconds, peak memory in MB, and the message."""
    with subprocess.Popen([SECDEF, "report", path], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as run:
        message = run.stderr.read()
        _, _, usage = os.wait4(run.pid, 0)
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3, message


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        empty, _, _ = refusal(write(Path(folder, "empty.csv"), b"", b"a", 0))
        results = {name: refusal(path) for name, path in files(Path(folder))}
    for name, (seconds, memory, _) in results.items():
        print(f"{name}: {seconds:.1f} s, {memory:.0f} MB")
    target("refusals that name no limit", sum(b"limit" not in one[2] for one in results.values()), high=0)
    target("slowest against an empty file", max(one[0] for one in results.values()) / empty, high=10)
    target("peak memory in MB", max(one[1] for one in results.values()), high=500)
    finish()


if __name__ == "__main__":
    main()
