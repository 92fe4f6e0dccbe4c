"""A level in a file of its own: a PLV, or the bare bytes that SDLPoP reads from LEVELS/."""

import re
from collections.abc import Mapping
from dataclasses import replace

from popfs.errors import Invalid, TooLarge
from popfs.platforms.base import Game, Problem
from popfs.platforms.dos_common import about, plv
from popfs.platforms.dos_common.archive import LARGEST
from popfs.platforms.dos_common.dat import Slot
from popfs.platforms.dos_common.foreign import level_warnings, why_foreign
from popfs.platforms.dos_common.index import checksum
from popfs.platforms.dos_common.levels import LevelFormat, level_folders
from popfs.platforms.dos_common.site import Site, base_name
from popfs.tree import Edit, Folder, Node, View, folder_of, raw_view

_RESOURCE_NAME = re.compile(r"RES(20\d\d)\.BIN")
_NUMBER = re.compile(r"[0-9]+")
_USER_DATA = "about.bin"


def _number_from_name(name: str, format_: LevelFormat) -> int:
    digits = _NUMBER.search(base_name(name))
    found = int(digits[0]) if digits else -1
    for number in (format_.number_of(found), found):
        if number in format_.numbers:
            return number
    return 1


def is_resource_name(name: str, format_: LevelFormat) -> bool:
    """Whether a file is called what SDLPoP and PR call a level, such as res2001.bin."""
    match = _RESOURCE_NAME.fullmatch(base_name(name))
    return match is not None and format_.number_of(int(match[1])) in format_.numbers


def open_bare_level(site: Site, data: bytes, format_: LevelFormat) -> Game | None:
    if len(data) not in format_.codec.sizes:
        return None
    if not is_resource_name(site.file, format_) and not format_.is_plausible(data):
        return None
    number = _number_from_name(site.file, format_)
    name = f"res{format_.id_of(number)}.bin"

    def store(new: bytes) -> Edit:
        if len(new) not in format_.codec.sizes:
            size = max(format_.codec.sizes)
            cause = f"a {format_.title} level has {size:,} bytes, and this is {len(new):,}"
            raise Invalid(why_foreign(new, format_.codec.name) or cause)
        return Edit(site.file, new, level_warnings(data, new, format_.codec.name))

    slot = Slot(data, site.path("raw", name), store)

    def folders() -> dict[str, Folder]:
        raw = folder_of({name: slot.raw_view()})
        return {"raw": raw, **level_folders(site, format_, [(number, "", slot)])}

    return Game(
        f"pop{format_.game}-level",
        f"{format_.title} level",
        site.root(folders),
        format_.codec.schemas,
        details=lambda: {"level": number},
    )


def open_plv(site: Site, data: bytes, format_: LevelFormat) -> Game:
    file = _PlvFile(site, data, format_)
    return Game(
        f"pop{format_.game}-plv",
        f"{format_.title} level in a PLV file",
        Folder(file.entries),
        {**format_.codec.schemas, **about.ABOUT.schemas},
        details=lambda: {"level": file.stored.number},
        problems=file.problems,
        repair=file.repair,
    )


class _PlvFile:
    def __init__(self, site: Site, data: bytes, format_: LevelFormat) -> None:
        self.site = site
        self.data = data
        self.format = format_
        self.stored = plv.decode(data)
        self.raw_name = f"res{format_.id_of(self.stored.number)}.bin"

    def _store(self, new: plv.Plv, *warnings: str) -> Edit:
        if new == self.stored:
            return Edit(self.site.file, self.data)
        data = plv.encode(new)
        if plv.decode(data) != new:
            raise Invalid(
                f"a PLV file cannot hold these {len(new.level):,} bytes as its level, "
                "because its sizes could then be read in two ways"
            )
        return Edit(self.site.file, data, warnings)

    def _store_level(self, level: bytes) -> Edit:
        if len(level) > LARGEST:
            raise TooLarge(f"a resource holds {LARGEST:,} bytes at most, not {len(level):,}")
        if level == self.stored.level:
            return self._store(self.stored)
        warnings = level_warnings(self.stored.level, level, self.format.codec.name)
        return self._store(replace(self.stored, level=level, checksum=checksum(level)), *warnings)

    def _store_user_data(self, data: bytes) -> Edit:
        if data == self.stored.user_data:
            return self._store(self.stored)
        return self._store(replace(self.stored, user_data=data, field_count=data.count(0) // 2))

    def entries(self) -> Mapping[str, Node]:
        stored = self.stored
        slot = Slot(stored.level, f"raw/{self.raw_name}", self._store_level)
        user_data = raw_view(f"raw/{_USER_DATA}", stored.user_data, self._store_user_data)
        levels = [(stored.number, "", slot)] if len(stored.level) in self.format.codec.sizes else []
        return {
            "raw": folder_of({self.raw_name: slot.raw_view(), _USER_DATA: user_data}),
            **level_folders(self.site, self.format, levels),
            "about.json": View(
                (stored.number, stored.field_count, stored.user_data),
                lambda: about.write(stored),
                encode=lambda text: self._store(about.read(text, stored)),
                resource=user_data.resource,
            ),
        }

    def problems(self) -> list[Problem]:
        found, level, place = [], self.stored.level, f"raw/{self.raw_name}"
        if len(level) not in self.format.codec.sizes:
            found.append(Problem("error", place, f"{len(level):,} bytes are not a level"))
        if self.stored.checksum != checksum(level):
            found.append(Problem("warning", place, "the checksum is wrong"))
        return found

    def repair(self) -> list[Edit]:
        mended = replace(self.stored, checksum=checksum(self.stored.level))
        note = f"raw/{self.raw_name}: corrected the checksum"
        return [self._store(mended, note)] if mended != self.stored else []
