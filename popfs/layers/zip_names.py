"""The names of a ZIP archive's members: the paths that they mean, and how to spell a new one.

Archivers write "Mod/KID.DAT", "./Mod/KID.DAT", "/Mod/KID.DAT" or "Mod\\KID.DAT", in UTF-8 or in a
code page that the archive does not name. Info-ZIP's extra field may repeat a name in UTF-8.
"""

from __future__ import annotations

import re
import struct
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from popfs import limits

UTF_8_FLAG = 0x800
_UNICODE_PATH = struct.Struct("<HHBI")
_UNICODE_PATH_KIND = 0x7075
_LONGEST_NAME = 4096
_SEPARATOR = re.compile(r"[/\\]")
_PART = re.compile(r"[^/\\]+")
_KANA = re.compile("[\u3041-\u30ff]{2}")


def _is_utf_8(stored: bytes) -> bool:
    return stored.decode(errors="replace").encode() == stored


def guess_code_page(names: Sequence[bytes]) -> str:
    """That of the names which are not UTF-8: Shift-JIS, or else the format's own."""
    stored = b"\0".join(name for name in names if not _is_utf_8(name))
    with suppress(UnicodeDecodeError):
        text = stored.decode("cp932")
        # The second byte of a character may be that of "\". But so may "Menü\KID.DAT" be read.
        hides_backslash = stored.count(b"\\") > text.count("\\")
        is_no_separator = re.search(rb"/|[\x81-\xfc]\\[.\\]", stored)
        if _KANA.search(text) or (hides_backslash and is_no_separator):
            return "cp932"
    return "cp437"


def _unicode_path(stored: bytes, extra: bytes) -> str | None:
    """The field counts only if its checksum is that of the name."""
    while len(extra) >= _UNICODE_PATH.size:
        kind, size, version, checksum = _UNICODE_PATH.unpack_from(extra)
        if (kind, version, checksum) == (_UNICODE_PATH_KIND, 1, zlib.crc32(stored)):
            return extra[_UNICODE_PATH.size : 4 + size].decode(errors="replace") or None
        extra = extra[4 + size :]
    return None


def _part_starts(text: str) -> list[int]:
    return [part.start() for part in _PART.finditer(text) if part[0] != "."]


@dataclass(frozen=True)
class Name:
    """A member's name as the archive stores it, or the start of one."""

    stored: bytes
    encoding: str = "utf-8"
    flags: int = 0
    """`UTF_8_FLAG`, if the archive has it for this name."""
    unicode_path: str | None = None

    @classmethod
    def read(cls, stored: bytes, flags: int, extra: bytes, code_page: str) -> Name:
        encoding = "utf-8" if _is_utf_8(stored) else code_page
        return cls(stored, encoding, flags & UTF_8_FLAG, _unicode_path(stored, extra))

    @property
    def text(self) -> str:
        return self.unicode_path or self.stored.decode(self.encoding)

    @property
    def path(self) -> str:
        """With "/" between its parts, and without empty parts or "."."""
        return "/".join(part for part in _PART.findall(self.text) if part != ".")

    @property
    def is_folder(self) -> bool:
        return _SEPARATOR.split(self.text)[-1] in ("", ".")

    @property
    def separator(self) -> str:
        text = self.stored.decode(self.encoding)
        return "\\" if "\\" in text and "/" not in text else "/"

    @property
    def extra(self) -> bytes:
        """The extra field that goes with it."""
        if not self.unicode_path:
            return b""
        path, checksum = self.unicode_path.encode(), zlib.crc32(self.stored)
        limits.enforce(len(path), _LONGEST_NAME, "bytes in a member's name")
        return _UNICODE_PATH.pack(_UNICODE_PATH_KIND, 5 + len(path), 1, checksum) + path

    def folders(self) -> Iterator[Name]:
        """How it spells each folder on its way, from the innermost to the top of the archive."""
        if self.is_folder:
            yield self.followed_by("/" * self.text.endswith("."), self.separator)
        text = self.stored.decode(self.encoding)
        # From the end, because the two forms may disagree about a folder with an unknown encoding.
        starts = reversed(_part_starts(text)), reversed(_part_starts(self.text))
        for start, unicode_start in zip(*starts, strict=False):
            stored = self.stored[: len(text[:start].encode(self.encoding))]
            unicode_path = self.unicode_path and self.unicode_path[:unicode_start]
            folder = Name(stored, self.encoding, self.flags, unicode_path)
            is_plain = stored.isascii() and folder.text == stored.decode()
            yield Name(stored) if is_plain else folder

    def followed_by(self, path: str, separator: str) -> Name:
        """The name of `path` inside this folder."""
        rest = path.replace("/", separator)
        if rest.isascii() or not self.stored.isascii():
            with suppress(UnicodeEncodeError):
                stored = self.stored + rest.encode(self.encoding)
                unicode_path = self.unicode_path and self.unicode_path + rest
                return Name(stored, self.encoding, self.flags, unicode_path)
        # A host's file name that is not UTF-8 keeps its bytes.
        stored = (self.text + rest).encode(errors="surrogateescape")
        return Name(stored, flags=UTF_8_FLAG) if _is_utf_8(stored) else Name(stored, "cp437")
