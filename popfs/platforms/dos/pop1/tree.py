"""The tree of a PoP1 DAT file."""

from collections.abc import Mapping
from functools import cached_property

from popfs.lazy import lazy_imports
from popfs.platforms.base import Game, HostFiles, Problem
from popfs.platforms.dos.formats import picture, plv
from popfs.platforms.dos.formats.archive import Archive, DatResource
from popfs.platforms.dos.formats.index import DatIndex
from popfs.platforms.dos.pop1.formats import palettes
from popfs.platforms.dos.pop1.formats.kinds import FM_BANK, Kind, kind_of
from popfs.platforms.dos.pop1.views.by_name import by_name
from popfs.platforms.dos.pop1.views.coloring import Coloring
from popfs.platforms.dos.pop1.views.levels import LEVELS
from popfs.platforms.dos.views.dat import DatFile, present
from popfs.platforms.dos.views.location import SiblingFiles, TreeLocation, stem_of
from popfs.platforms.dos.views.sounds import Sounds
from popfs.tree import Folder, View

with lazy_imports():
    from popfs.platforms.dos.pop1.views import saves
    from popfs.platforms.dos.views import level_file

_MT32_SETUP = 65535


def open_file(name: str, data: bytes, host_files: HostFiles, index: DatIndex | None) -> Game | None:
    location = TreeLocation(name, SiblingFiles(host_files))
    if index:
        return open_dat(location, Archive(data, index))
    if data.startswith(plv.MAGIC):
        return level_file.open_plv(location, data, LEVELS)
    return level_file.open_bare_level(location, data, LEVELS) or saves.open_save(location, data)


def open_dat(location: TreeLocation, archive: Archive) -> Game:
    schemas = LEVELS.codec.schemas | palettes.SCHEMAS
    return _Pop1Dat(location, archive).game("pop1-dat", LEVELS.title, schemas)


def _header(resource: DatResource) -> picture.Header:
    header = picture.read_header(resource.data)
    assert header is not None
    return header


class _Pop1Dat(DatFile):
    @cached_property
    def by_kind(self) -> Mapping[Kind, list[DatResource]]:
        found: dict[Kind, list[DatResource]] = {kind: [] for kind in Kind}
        for resource in self.archive.resources:
            found[kind_of(resource.id, resource.data)].append(resource)
        return found

    @cached_property
    def coloring(self) -> Coloring:
        by_id = {r.id: r.data for r in reversed(self.by_kind[Kind.PALETTE])}
        return Coloring(by_id, self.location.siblings)

    @cached_property
    def sounds(self) -> Sounds:
        songs = self.by_kind[Kind.MIDI]
        is_for_mt32 = stem_of(self.location.file).startswith("MT32")
        return Sounds(
            self,
            waves=self.by_kind[Kind.WAVE],
            tunes=self.by_kind[Kind.TUNE],
            songs=songs,
            fm_songs=[song for song in songs if song.id != _MT32_SETUP and not is_for_mt32],
            bank_file="PRINCE.DAT",
            read_bank=lambda: self.location.siblings.resources("PRINCE.DAT").get(FM_BANK, b""),
        )

    def level_format(self, tag: str, id_: int) -> str | None:
        return LEVELS.codec.name if LEVELS.number_of(id_) in LEVELS.numbers else None

    def folders(self) -> dict[str, Folder]:
        kinds = self.by_kind
        first_kinds = {r.id: kind for kind, found in kinds.items() for r in found if r.copy == 1}
        return present(
            {
                "raw": self.raw_folder(),
                **LEVELS.dat_folders(self, kinds[Kind.LEVEL]),
                "png": self.folder(".png", (kinds[Kind.PICTURE], self._png)),
                **self.sounds.folders(),
                "palettes": self.folder(
                    ".json",
                    (kinds[Kind.PALETTE], lambda r: palettes.PALETTE.view(self.stored(r))),
                    (kinds[Kind.COLOR_BANKS], lambda r: palettes.BANKS.view(self.stored(r))),
                ),
                "by-name": by_name(self.location, first_kinds, has_fm=self.sounds.bank is not None),
            }
        )

    def _png(self, resource: DatResource) -> View:
        header = _header(resource)
        return self.png(resource, header, self.coloring.palette(resource.id, header))

    def problems(self) -> list[Problem]:
        found = [*super().problems(), *self.sounds.problems()]
        for resource in self.by_kind[Kind.UNKNOWN]:
            is_picture = self.coloring.owner(resource.id) is not None
            if is_picture or LEVELS.number_of(resource.id) in LEVELS.numbers:
                what = "picture" if is_picture else "level"
                message = f"it is numbered as a {what} but is none, so it shows only in raw/"
                found.append(Problem("warning", self.raw_path(resource), message))
        pictures = self.by_kind[Kind.PICTURE]
        reasons = {self.coloring.fallback_reason(r.id, _header(r)) for r in pictures}
        for reason in sorted(filter(None, reasons)):
            message = f"pictures are shown in the 16 colours of EGA, because {reason}"
            found.append(Problem("note", self.location.path("png", ""), message))
        return found

    def details(self) -> dict[str, object]:
        counts = {kind.name.lower(): len(found) for kind, found in self.by_kind.items() if found}
        return {**super().details(), "kinds": counts}
