"""A level in a file of its own: a PLV, or the bare bytes that SDLPoP reads from LEVELS/."""

import re
from collections.abc import Mapping
from dataclasses import replace

from popfs.errors import Invalid, TooLarge
from popfs.platforms.base import Game, Problem
from popfs.platforms.dos.formats import plv, plv_about
from popfs.platforms.dos.formats.archive import LARGEST
from popfs.platforms.dos.formats.index import checksum
from popfs.platforms.dos.formats.misplaced_levels import level_warnings, why_foreign
from popfs.platforms.dos.views.levels import GameLevels
from popfs.platforms.dos.views.location import TreeLocation, base_name
from popfs.tree import Edit, Folder, Node, SaveOrder, StoredResource, View, folder_of

_RESOURCE_NAME = re.compile(r"RES(20\d\d)\.BIN")
_NUMBER = re.compile(r"[0-9]+")
_USER_DATA = "about.bin"


def _number_from_name(name: str, format_: GameLevels) -> int:
    digits = _NUMBER.search(base_name(name))
    found = int(digits[0]) if digits else -1
    for number in (format_.number_of(found), found):
        if number in format_.numbers:
            return number
    return 1


def is_resource_name(name: str, format_: GameLevels) -> bool:
    """Whether a file is called what SDLPoP and PR call a level, such as res2001.bin."""
    match = _RESOURCE_NAME.fullmatch(base_name(name))
    return match is not None and format_.number_of(int(match[1])) in format_.numbers


def open_bare_level(location: TreeLocation, data: bytes, format_: GameLevels) -> Game | None:
    if len(data) not in format_.codec.sizes:
        return None
    if not is_resource_name(location.file, format_) and not format_.is_plausible(data):
        return None
    number = _number_from_name(location.file, format_)
    name = f"res{format_.id_of(number)}.bin"

    def store(new: bytes) -> Edit:
        if len(new) not in format_.codec.sizes:
            size = max(format_.codec.sizes)
            cause = f"a {format_.title} level has {size:,} bytes, and this is {len(new):,}"
            raise Invalid(why_foreign(new, format_.codec.name) or cause)
        return location.edit(data, new, level_warnings(data, new, format_.codec.name))

    resource = StoredResource(location.path("raw", name), data, store)

    def folders() -> dict[str, Folder]:
        raw = folder_of({name: resource.raw_view()})
        return {"raw": raw, **format_.folders(location, lambda: [(number, "", resource)])}

    return Game(
        f"pop{format_.game}-level",
        f"{format_.title} level",
        location.root(folders),
        format_.codec.schemas,
        details=lambda: {"level": number},
    )


def open_plv(location: TreeLocation, data: bytes, format_: GameLevels) -> Game:
    file = _PlvFile(location, data, format_)
    return Game(
        f"pop{format_.game}-plv",
        f"{format_.title} level in a PLV file",
        Folder(file.entries),
        {**format_.codec.schemas, **plv_about.ABOUT.schemas},
        details=lambda: {"level": file.stored.number},
        problems=file.problems,
        repair=file.repair,
    )


class _PlvFile:
    def __init__(self, location: TreeLocation, data: bytes, format_: GameLevels) -> None:
        self.location = location
        self.data = data
        self.format = format_
        self.stored = plv.decode(data)
        self.raw_name = f"res{format_.id_of(format_.number_from_plv(self.stored.number))}.bin"

    def _store(self, new: plv.Plv, *warnings: str) -> Edit:
        if new == self.stored:
            return Edit(self.location.file, self.data)
        data = plv.encode(new)
        if plv.decode(data) != new:
            raise Invalid(
                f"a PLV file cannot hold these {len(new.level):,} bytes as its level, "
                "because its sizes could then be read in two ways"
            )
        return Edit(self.location.file, data, warnings)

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

    def _level_folders(self, levels: list[tuple[int, str, StoredResource]]) -> dict[str, Folder]:
        """The image is a PLV file already, so it needs no plv/."""
        folders = self.format.folders(self.location, lambda: levels)
        return {name: folder for name, folder in folders.items() if name != "plv"}

    def entries(self) -> Mapping[str, Node]:
        stored = self.stored
        resource = StoredResource(f"raw/{self.raw_name}", stored.level, self._store_level)
        user_data = StoredResource(f"raw/{_USER_DATA}", stored.user_data, self._store_user_data)
        levels = (
            [(stored.number, "", resource)] if len(stored.level) in self.format.codec.sizes else []
        )
        return {
            "raw": folder_of(
                {self.raw_name: resource.raw_view(), _USER_DATA: user_data.raw_view()}
            ),
            **self._level_folders(levels),
            "about.json": View(
                (stored.number, stored.field_count, stored.user_data),
                lambda: plv_about.write(stored),
                encode=lambda text: self._store(plv_about.read(text, stored)),
                resource=user_data.raw_path,
                is_json=True,
                order=SaveOrder.LAST,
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
