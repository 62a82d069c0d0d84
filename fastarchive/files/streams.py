"""Turns a file or a pipe into blocks of bytes, decompressed and in an ASCII-based encoding."""

import codecs
import importlib
import io
import itertools
from collections.abc import Callable, Iterator
from typing import IO, Any

from .table import TableError

BLOCK_BYTES = 2**22

_COMPRESSIONS = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ\0": "lzma"}
# The marks of UTF-32 come first, as one of them starts like UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_HEAD_BYTES = 64


class Peeked(io.RawIOBase):
    """A stream whose first bytes are known before it is read, even if it is a pipe."""

    def __init__(self, stream: IO[bytes], on_read: Callable[[int], object] | None = None) -> None:
        self._stream = stream
        self._on_read = on_read
        self.head = self._unread = stream.read(_HEAD_BYTES)

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        if size < 0:
            return self.readall()
        data = self._unread[:size]
        self._unread = self._unread[size:]
        data += self._stream.read(size - len(data))
        if self._on_read:
            self._on_read(len(data))
        return data

    def readinto(self, buffer: Any) -> int:
        data = self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def decompressed(stream: Peeked) -> Peeked:
    """The stream itself, or its content if it is gzip, bzip2 or xz, whatever its name."""
    for magic, module in _COMPRESSIONS.items():
        if stream.head.startswith(magic):
            return Peeked(importlib.import_module(module).open(io.BufferedReader(stream)))
    return stream


def text_blocks(stream: Peeked, source: str, encoding: str | None) -> Iterator[bytes]:
    """The text without a byte-order mark: as UTF-8 if its encoding is known, else untouched."""
    marked = stream.head.startswith(codecs.BOM_UTF8)
    if marked:
        stream.read(len(codecs.BOM_UTF8))
    blocks = iter(lambda: stream.read(BLOCK_BYTES) or b"", b"")
    encoding = None if marked else _wide_encoding(stream.head) or encoding
    if encoding is None:
        yield from blocks
        return
    try:
        "".encode(encoding)  # Unlike the next line, this refuses codecs such as base64.
        decoder = codecs.getincrementaldecoder(encoding)()
    except LookupError:
        raise TableError(f"{encoding!r} is not the name of a text encoding") from None
    try:
        for block in itertools.chain(blocks, [b""]):
            yield decoder.decode(block, final=not block).encode()
    except UnicodeError as error:
        raise TableError(f"{source}: the text is not valid {encoding} ({error})") from None


def without_doubled_returns(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """Text with CR CR LF as one line end. Python's csv module on Windows often writes that.

    It would otherwise read as a blank line after each row, and so as a set for each row.
    """
    first = next(blocks, b"")
    if b"\r" not in first or b"\r\r\n" not in first:  # A single byte is the quicker to look for.
        yield first
        del first  # It would otherwise stay in memory until the file ends.
        yield from blocks
        return
    held = b""
    for block in itertools.chain([first], blocks):
        text = held + block
        # The last returns wait for the next block, which may complete their line end.
        held = next(end for end in (b"\r\r", b"\r", b"") if text.endswith(end))
        yield text[: len(text) - len(held)].replace(b"\r\r\n", b"\r\n")
    yield held


def _wide_encoding(head: bytes) -> str | None:
    """The UTF-16 or UTF-32 that the start of a file shows, if any."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero beside each ASCII character.
    for encoding, text, zeros in (("utf-16-le", 0, 1), ("utf-16-be", 1, 0)):
        if len(head) >= 4 and 0 not in head[text::2] and head[zeros::2].count(0) > len(head) // 4:
            return encoding
    return None
