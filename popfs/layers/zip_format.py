"""Reading a ZIP archive within limits, and replacing members without touching the others.

    each member's header and data, an entry for each in the directory, and the end record

`zipfile` parses and unpacks. It can neither copy a member as it is stored nor write a name's exact
bytes, so `with_members` does the writing.
"""

import io
import stat
import struct
import time
import zipfile
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from popfs import limits
from popfs.errors import Invalid, TooLarge
from popfs.layers.zip_names import Name, guess_code_page
from popfs.text import listed
from popfs.tree import split

_AFTER_DIRECTORY = (b"PK\5\6", b"PK\6\6", b"PK\5\5")
_ENCRYPTED = 1
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
"""The others cannot be stopped once they unpack to more than they said."""
_ENTRY_BYTES, _LENGTHS_AT, _OFFSET_AT = 46, 28, 42
_DESCRIPTION = struct.Struct("<5H3I2H")
"""What a member's header and its entry share: the version needed, flags, method, time, date,
CRC-32, packed and unpacked size, and the lengths of the name and the extra field."""
_END = struct.Struct("<4s4xHHIIH")
_DEFLATE_VERSION = 20
_UNIX = 3
_DEEPEST = 32
_MOST_NAMED = 50
_MACOS_FOLDER, _MACOS_METADATA = "__MACOSX", "._"
_DAMAGE = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, ValueError, OverflowError)


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (*_DAMAGE, NotImplementedError) as error:
        raise Invalid(f"the ZIP archive is damaged or cut off ({error})") from error


class _Stored(NamedTuple):
    """A member's header and data, and its entry in the directory."""

    body: bytes | memoryview
    entry: bytes


class _Maker(NamedTuple):
    """What wrote a member. Unpackers go by this for its name's encoding and separator."""

    version: int = _DEFLATE_VERSION
    system: int = _UNIX


@dataclass(frozen=True, eq=False)
class _Member:
    name: Name
    info: zipfile.ZipInfo
    stored: _Stored

    @property
    def maker(self) -> _Maker:
        return _Maker(self.info.create_version, self.info.create_system)

    @property
    def is_macos_metadata(self) -> bool:
        parts = self.name.path.split("/")
        is_metadata = self.name.is_folder or parts[-1].startswith(_MACOS_METADATA)
        return _MACOS_FOLDER in parts and is_metadata

    @property
    def why_skipped(self) -> str:
        parts = self.name.path.split("/")
        if ".." in parts or "\0" in self.name.text:
            return "the name is no path inside the archive"
        if len(parts) > _DEEPEST:
            return f"the path has more than {_DEEPEST} parts"
        if _MACOS_FOLDER in parts:
            return f"{_MACOS_FOLDER} is only for macOS's own notes"
        if stat.S_ISLNK(self.info.external_attr >> 16):
            return "popfs follows no symbolic link in an archive"
        return ""


def _deflated(
    name: Name, data: bytes, maker: _Maker, attributes: int, comment: bytes = b""
) -> _Stored:
    limits.enforce(len(data), limits.IMAGE_BYTES, "bytes in one file")
    limits.enforce(len(name.stored), 0xFFFF, "bytes in a member's name")
    packed, extra = zlib.compress(data, wbits=-zlib.MAX_WBITS), name.extra
    year, month, day, hour, minute, second = max(time.localtime()[:6], (1980, 1, 1, 0, 0, 0))
    when = hour << 11 | minute << 5 | second // 2, (year - 1980) << 9 | month << 5 | day
    sizes = len(packed), len(data), len(name.stored), len(extra)
    description = _DESCRIPTION.pack(
        _DEFLATE_VERSION, name.flags, zipfile.ZIP_DEFLATED, *when, zlib.crc32(data), *sizes
    )
    entry = (
        b"PK\1\2" + bytes(maker) + description + struct.pack("<H4xI4x", len(comment), attributes)
    )
    return _Stored(
        b"PK\3\4" + description + name.stored + extra + packed,
        entry + name.stored + extra + comment,
    )


class ZipArchive:
    """An archive in memory. No bytes at all are an archive with no members."""

    def __init__(self, data: bytes) -> None:
        self.data = data or _END.pack(b"PK\5\6", 0, 0, 0, 0, 0)
        limits.enforce(self.data.count(b"PK\1\2"), limits.ZIP_MEMBERS, "members of a ZIP archive")
        with _reading():
            self._zip = zipfile.ZipFile(io.BytesIO(self.data))
        infos = self._zip.infolist()
        if any(info.flag_bits & _ENCRYPTED for info in infos):
            raise Invalid("the ZIP archive is encrypted; unpack it with its password first")
        unpacked = sum(info.file_size for info in infos)
        limits.enforce(unpacked, limits.FOLDER_BYTES, "bytes in the unpacked ZIP archive")
        self._all = self._read_directory()
        self._usable = [member for member in self._all if not member.why_skipped]
        self.members = {each.name.path: each for each in self._usable if not each.name.is_folder}
        """The files by path. Of several with one path the last counts, as it does in unpacking."""
        self.folders = {each.name.path for each in self._usable if each.name.is_folder} - {""}
        """Those that are members of their own, and so may be empty."""

    def _read_directory(self) -> list[_Member]:
        data, infos, at = self.data, self._zip.infolist(), self._zip.start_dir
        starts = [*sorted(info.header_offset for info in infos), at]
        if starts[0] < 0 or any(one >= other for one, other in pairwise(starts)):
            raise Invalid("the ZIP archive is damaged: its members overlap")
        ends, names, stored = dict(pairwise(starts)), [], []
        for info in infos:
            lengths = struct.unpack_from("<3H", data, at + _LENGTHS_AT)
            entry = data[at : at + _ENTRY_BYTES + sum(lengths)]
            body = memoryview(data)[info.header_offset : ends[info.header_offset]]
            names.append(entry[_ENTRY_BYTES : _ENTRY_BYTES + lengths[0]])
            stored.append(_Stored(body, entry))
            at += len(entry)
        if not data.startswith(_AFTER_DIRECTORY, at):
            raise Invalid("the ZIP archive is damaged: its directory has the wrong length")
        code_page = guess_code_page(names)
        return [
            _Member(Name.read(name, info.flag_bits, info.extra, code_page), info, parts)
            for name, info, parts in zip(names, infos, stored, strict=True)
        ]

    def why_unreadable(self, path: str) -> str:
        info = self.members[path].info
        if info.compress_type not in _METHODS:
            return "it is not packed with Deflate"
        if info.file_size > limits.IMAGE_BYTES:
            return f"it has more than the {limits.IMAGE_BYTES:,} bytes that popfs accepts in a file"
        return ""

    def warnings(self) -> list[str]:
        """Of the members that are skipped, by cause."""
        names: dict[str, list[str]] = defaultdict(list)
        for member in self._all:
            if member.is_macos_metadata or member.name.is_folder:
                continue
            path, text = member.name.path, member.name.text
            if not member.why_skipped and self.members[path] is not member:
                names["a later member has the same path; saving it removes this one"].append(text)
            elif cause := member.why_skipped or self.why_unreadable(path):
                names[f"{cause}; if the game needs it, unpack the archive and mend it"].append(text)
        return [f"skipped {listed(each, _MOST_NAMED)}: {why}" for why, each in names.items()]

    def read(self, path: str) -> bytes:
        info = self.members[path].info
        limits.enforce(info.file_size, limits.IMAGE_BYTES, "bytes in one file")
        if cause := self.why_unreadable(path):
            raise Invalid(f"{cause}; unpack the ZIP archive first", path)
        with _reading(), self._zip.open(info) as member:
            return member.read(info.file_size + 1)

    @cached_property
    def _spellings(self) -> dict[str, Counter[tuple[Name, str, _Maker]]]:
        """For each folder, how many members spell it in each way, and with which separator."""
        found: dict[str, Counter[tuple[Name, str, _Maker]]] = defaultdict(Counter)
        for member in self._usable:
            for folder in member.name.folders():
                found[folder.path][folder, member.name.separator, member.maker] += 1
        return found

    def _added(self, path: str, data: bytes) -> _Stored:
        """Spelled as most members are in the nearest of its folders that the archive has."""
        folder = split(path)[0]
        while folder and folder not in self._spellings:
            folder = split(folder)[0]
        start, separator, maker = Name(b""), "/", _Maker()
        if spellings := self._spellings.get(folder):
            start, separator, maker = spellings.most_common(1)[0][0]
        name = start.followed_by(path.removeprefix(folder).lstrip("/"), separator)
        return _deflated(name, data, maker, 0o100644 << 16 if maker.system == _UNIX else 0)

    def _replaced(self, path: str, data: bytes) -> _Stored:
        old = self.members[path]
        return _deflated(old.name, data, old.maker, old.info.external_attr, old.info.comment)

    def with_members(self, files: Mapping[str, bytes]) -> bytes:
        """The archive with these files at its end, and without any others of the same paths."""
        stored = [each.stored for each in self._all if each.name.path not in files]
        for path, data in files.items():
            stored.append((self._replaced if path in self.members else self._added)(path, data))
        if len(stored) > limits.ZIP_MEMBERS:
            raise TooLarge(f"popfs accepts {limits.ZIP_MEMBERS:,} members in a ZIP archive")
        offset, directory = 0, bytearray()
        for body, entry in stored:
            directory += entry[:_OFFSET_AT] + struct.pack("<I", offset) + entry[_ENTRY_BYTES:]
            offset += len(body)
        comment, count = self._zip.comment, len(stored)
        end = _END.pack(b"PK\5\6", count, count, len(directory), offset, len(comment))
        return b"".join((*(each.body for each in stored), directory, end, comment))
