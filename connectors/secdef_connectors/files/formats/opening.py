"""Opens a file as bytes or text: decompression, encoding detection and size limits."""

from __future__ import annotations

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO, TextIO

from secdef_miner.errors import InputError

MAX_BYTES = 16 * 2**30
#: Real exports shrink 5 to 30 times. The limit applies once `_ALWAYS_UNPACKED` bytes have come out.
MAX_EXPANSION = 200
_ALWAYS_UNPACKED = 64 * 2**20
#: Limits for one issue in JSON or XML: on its characters, and on its values, elements or attributes.
MAX_RECORD = 32 * 2**20
MAX_RECORD_PARTS = 1_000_000
#: A workbook or a Parquet file that is gzipped or piped is held in memory.
MAX_IN_MEMORY = 256 * 2**20
SAMPLE_BYTES = 2**20
PEEK_BYTES = 4096  # enough to detect the format
#: What a browser, an editor or Markdown puts above JSON or XML.
PREAMBLE = re.compile(r"\ufeff?(?:\s*(?:```|//|# |This XML file does not)[^\n]*\n)*[\s\ufeff]*")

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
#: What spreadsheets write for "CSV", by region.
CODE_PAGES = (
    *("cp1252", "cp1251", "cp1250", "mac_roman", "cp850", "cp932", "gb18030", "cp949", "cp950"),
    *("cp1254", "cp1253", "cp1257", "cp866", "koi8_r"),
)
#: The bytes, in hexadecimal, of the punctuation and the common characters in each East Asian code page. A
#: short text is valid in several of them. Korean's bytes lie within those of Chinese, so it is tried first.
_EVERYDAY = {
    "cp949": r"(?:a[1-3]|b.|c[0-8])[a-f].",
    "gb18030": r"(?:a[1-3]|[bc].|d[0-7])[a-f].",
    "cp950": r"(?:[ab].|c[0-6])..",
    "cp932": r"(?:8[1-389a-f]|9[0-8])..",
}
#: Five in eight common Chinese characters have the bytes of a Korean one, so it takes this many to tell.
_SURELY_KOREAN = 15


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    """Stray bytes in UTF-8 text are most often Windows text that was pasted in."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("secdef-windows", _as_windows_text)


class UnreadableFile(InputError):
    """A file is broken or over a limit. The message already names the file."""


class _LimitedStream(io.RawIOBase):
    """Gives `head` and then the rest of `stream`, up to `limit` bytes."""

    def __init__(self, name: str, head: bytes, stream: Any, limit: int) -> None:
        self.name, self.head, self.stream, self.limit = name, head, stream, limit
        self.given = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if data := self.head[self.given : self.given + len(buffer)]:
            buffer[: len(data)] = data
        size = len(data) or self.stream.readinto(buffer)
        self.given += size
        if self.given > self.limit:
            raise too_large(self.name, self.limit)
        return size


def too_large(name: str, limit: int) -> InputError:
    return UnreadableFile(
        f"{name} holds more than {limit / 2**20:,.0f} MiB, which is the limit for a file of its kind. "
        "Unpack it, or split it into a folder of parts."
    )


def record_too_large(name: str) -> InputError:
    return UnreadableFile(
        f"{name} holds one record that is over the limit of {MAX_RECORD // 2**20} MiB or "
        f"{MAX_RECORD_PARTS:,} values. Export it again without attachments; save JSON as a list of issues."
    )


def expansion_limit(packed: int) -> int:
    return min(MAX_BYTES, max(_ALWAYS_UNPACKED, MAX_EXPANSION * packed))


def _check_expansion(packed: BinaryIO, name: str) -> None:
    """Refuse a gzip file that unpacks past the limit. This is much faster than finding out by parsing."""
    unpacked = 0
    with gzip.GzipFile(fileobj=packed) as content:
        while chunk := content.read(SAMPLE_BYTES):
            unpacked += len(chunk)
            if unpacked > (limit := expansion_limit(packed.tell())):
                raise too_large(name, limit)
    packed.seek(0)


@contextmanager
def seekable(path: Path, head: bytes, stream: BinaryIO) -> Iterator[BinaryIO]:
    """Give the content from `open_bytes` as a seekable file, which workbooks and Parquet need."""
    if path.is_file():
        with path.open("rb") as file:
            if file.read(4) == head[:4]:
                yield file
                return
    content = stream.read(MAX_IN_MEMORY + 1)
    if len(content) > MAX_IN_MEMORY:
        raise too_large(path.name, MAX_IN_MEMORY)
    yield io.BytesIO(content)


@contextmanager
def open_bytes(path: Path) -> Iterator[tuple[bytes, BinaryIO]]:
    """The first bytes of the file, and all of it as a stream; unpacked where it is gzipped."""
    try:
        with ExitStack() as stack:
            stream: Any = stack.enter_context(path.open("rb"))
            size, limit = path.stat().st_size, MAX_BYTES
            if size > limit:
                raise too_large(path.name, limit)
            if stream.peek(2)[:2] == b"\x1f\x8b":
                if stream.seekable():
                    _check_expansion(stream, path.name)
                stream = stack.enter_context(gzip.GzipFile(fileobj=stream))
            head = stream.read(SAMPLE_BYTES)
            yield head, io.BufferedReader(_LimitedStream(path.name, head, stream, limit), SAMPLE_BYTES)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(
            f"{path.name} is a broken or cut-off gzip file. Save or download it again."
        ) from None
    except FileNotFoundError:
        raise InputError(
            f"There is no file {path}. Check the path; for a repository, write github:owner/repo."
        ) from None
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror}. Check the path and its permissions."
        ) from None


def rejoined(start: bytes, rest: BinaryIO) -> BinaryIO:
    """The stream as it was before `start` was read from it."""
    return io.BufferedReader(_LimitedStream("The file", start, rest, MAX_BYTES), SAMPLE_BYTES)


def as_text(stream: BinaryIO, encoding: str) -> TextIO:
    """Text with every line end as a newline."""
    errors = "secdef-windows" if encoding.startswith("utf-8") else "replace"
    return io.TextIOWrapper(stream, encoding, errors)


def likely_encodings(head: bytes, given: str | None) -> list[str]:
    """Return the file's encoding if it is evident, or else the possible code pages, likeliest first."""
    if given:
        try:
            b"".decode(given)
            return [codecs.lookup(given).name.replace("utf-8-sig", "utf-8")]
        except LookupError:
            raise InputError(f"Unknown encoding '{given}'. Give a name such as utf-8 or cp1252.") from None
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return [encoding]
    even, odd = head[:2000:2].count(0), head[1:2000:2].count(0)
    if max(even, odd) > len(head[:2000]) / 16:
        return ["utf-16-le" if odd > even else "utf-16-be"]
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head, len(head) < SAMPLE_BYTES)
    broken = text.count("\ufffd")
    if not broken or len(re.findall(r"[^\x00-\x7f\ufffd]", text)) > 2 * broken:
        return ["utf-8"]
    return _code_pages(head)


def _code_pages(head: bytes) -> list[str]:
    runs = re.findall(rb"[\x80-\xff]+", head)
    if sum(map(len, runs)) < 1.5 * len(runs):  # single accents among Latin letters
        return list(CODE_PAGES)
    from charset_normalizer import from_bytes

    sample = b"\n".join(line for line in head.splitlines() if not line.isascii())[:65_536]
    guesses = [match.encoding for match in from_bytes(sample, cp_isolation=list(CODE_PAGES))]
    if not guesses or not _EVERYDAY.keys().isdisjoint(guesses):
        guesses[:0] = [encoding for encoding in _EVERYDAY if _is_everyday_text(sample, encoding)]
    return list(dict.fromkeys([*guesses, *CODE_PAGES]))


def may_be_chinese(head: bytes) -> bool:
    """Whether text that reads as Korean has too few characters to rule out that it is Chinese."""
    letters = {one for one in head.decode("cp949", "ignore") if not one.isascii()}
    return len(letters) < _SURELY_KOREAN and _is_everyday_text(head, "gb18030")


def _is_everyday_text(sample: bytes, encoding: str) -> bool:
    """Whether nearly all of the sample's characters, beyond ASCII, are common ones of the code page."""
    text = codecs.getincrementaldecoder(encoding)("replace").decode(sample)
    codes = [one.encode(encoding, "replace").hex() for one in text if not one.isascii()]
    common = sum(bool(re.fullmatch(_EVERYDAY[encoding], code)) for code in codes)
    return "\ufffd" not in text and common >= 0.95 * len(codes)
