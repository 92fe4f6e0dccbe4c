"""Reading a ZIP archive within limits, and replacing members without touching the others.

`zipfile` parses and compresses. It cannot copy a member as it is stored, so `with_members` does.
"""

import io
import os
import re
import struct
import time
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import pairwise

from popfs import limits
from popfs.errors import Invalid, TooLarge

_AFTER_DIRECTORY = (b"PK\5\6", b"PK\6\6", b"PK\5\5")
_UTF_8 = 0x800
_ENCRYPTED = 1
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
"""The others cannot be stopped once they unpack to more than they said."""
_ENTRY_BYTES, _LENGTHS_AT, _OFFSET_AT = 46, 28, 42
_END = struct.Struct("<4s4xHHIIH")
_LONGEST_NAME = 4096
_UNICODE_PATH = struct.Struct("<HHBI")
_DAMAGE = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, ValueError, OverflowError)


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (*_DAMAGE, NotImplementedError) as error:
        raise Invalid(f"the ZIP archive is damaged or cut off ({error})") from error


class _UnflaggedName(zipfile.ZipInfo):
    """Gets back the bytes that its name was read from, whatever their encoding was."""

    def _encodeFilenameFlags(self) -> tuple[bytes, int]:
        return self.filename.encode("cp437"), self.flag_bits


def _unicode_path(name: str, like: zipfile.ZipInfo, shared: int) -> bytes:
    """Info-ZIP's field that repeats a name in UTF-8, if `like` has one.

    The first `shared` parts of the two names are the same, and the rest of `name` is ASCII.
    """
    extra = like.extra
    while len(extra) >= _UNICODE_PATH.size:
        kind, size, version, _ = _UNICODE_PATH.unpack_from(extra)
        if (kind, version) == (0x7075, 1):
            theirs = re.split(rb"[/\\]", extra[_UNICODE_PATH.size : 4 + size])
            path = b"/".join([*theirs[:shared], *name.encode().split(b"/")[shared:]])
            limits.enforce(len(path), _LONGEST_NAME, "bytes in a member's name")
            checksum = zlib.crc32(name.encode("cp437"))
            return _UNICODE_PATH.pack(kind, 5 + len(path), version, checksum) + path
        extra = extra[4 + size :]
    return b""


class ZipArchive:
    """An archive in memory. No bytes at all are an archive with no members."""

    def __init__(self, data: bytes) -> None:
        self.data = data or _END.pack(b"PK\5\6", 0, 0, 0, 0, 0)
        limits.enforce(self.data.count(b"PK\1\2"), limits.ZIP_MEMBERS, "members of a ZIP archive")
        with _reading():
            self._zip = zipfile.ZipFile(io.BytesIO(self.data))
        entries = self._zip.infolist()
        self.members = {info.filename.replace("\\", "/"): info for info in entries}
        """By name. Some Windows programs write backslashes."""
        if any(info.flag_bits & _ENCRYPTED for info in entries):
            raise Invalid("the ZIP archive is encrypted; unpack it with its password first")
        unpacked = sum(info.file_size for info in entries)
        limits.enforce(unpacked, limits.FOLDER_BYTES, "bytes in the unpacked ZIP archive")
        starts = [*sorted(info.header_offset for info in entries), self._zip.start_dir]
        if starts[0] < 0 or any(one >= other for one, other in pairwise(starts)):
            raise Invalid("the ZIP archive is damaged: its members overlap")
        self._ends = dict(pairwise(starts))
        end = self._zip.start_dir + sum(len(entry) for _, _, entry in self._stored())
        if not self.data.startswith(_AFTER_DIRECTORY, end):
            raise Invalid("the ZIP archive is damaged: its directory has the wrong length")

    def read(self, name: str) -> bytes:
        info = self.members[name]
        limits.enforce(info.file_size, limits.IMAGE_BYTES, "bytes in one file")
        if info.compress_type not in _METHODS:
            raise Invalid("it is not packed with Deflate; unpack the ZIP archive first", name)
        with _reading(), self._zip.open(info) as member:
            return member.read(info.file_size + 1)

    def _stored(self) -> Iterator[tuple[zipfile.ZipInfo, bytes, bytes]]:
        """Each member, with its bytes in the archive and its entry in the directory."""
        data, at = self.data, self._zip.start_dir
        for info in self._zip.infolist():
            end = at + _ENTRY_BYTES + sum(struct.unpack_from("<3H", data, at + _LENGTHS_AT))
            yield info, data[info.header_offset : self._ends[info.header_offset]], data[at:end]
            at = end

    def _new_entry(self, name: str) -> zipfile.ZipInfo:
        """Spelled as the archive spells this member or its folder, if that is not as UTF-8."""
        now = max(time.localtime()[:6], (1980, 1, 1, 0, 0, 0))
        start = re.match(r".*[^\0-\x7f][^/]*", name, re.DOTALL)
        for other, like in self.members.items():
            is_as_stored = like.filename == like.orig_filename.replace(os.sep, "/")
            is_unflagged = is_as_stored and not like.flag_bits & _UTF_8
            if start and is_unflagged and f"{other}/".startswith(f"{start[0]}/"):
                info = _UnflaggedName(name, now)
                info.extra = _unicode_path(name, like, shared=start[0].count("/") + 1)
                return info
        return zipfile.ZipInfo(name, now)

    def with_members(self, files: Mapping[str, bytes]) -> bytes:
        """The archive with these files added, or in place of those of the same name."""
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as fresh:
            for name, data in files.items():
                info = self._new_entry(name)
                info.external_attr = 0o100644 << 16
                if old := self.members.get(name):
                    info.external_attr, info.create_system = old.external_attr, old.create_system
                fresh.writestr(info, data, zipfile.ZIP_DEFLATED)
        kept = [each for each in self._stored() if each[0].filename.replace("\\", "/") not in files]
        stored = [*kept, *ZipArchive(buffer.getvalue())._stored()]
        if len(stored) > limits.ZIP_MEMBERS:
            raise TooLarge(f"popfs accepts {limits.ZIP_MEMBERS:,} members in a ZIP archive")
        body, directory = bytearray(), bytearray()
        for _, member, entry in stored:
            directory += entry[:_OFFSET_AT] + struct.pack("<I", len(body)) + entry[_ENTRY_BYTES:]
            body += member
        comment, count = self._zip.comment, len(stored)
        end = _END.pack(b"PK\5\6", count, count, len(directory), len(body), len(comment))
        return b"".join((body, directory, end, comment))
