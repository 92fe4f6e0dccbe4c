"""The tree of a PoP1 DAT file."""

from collections.abc import Mapping
from functools import cached_property

from popfs.platforms.base import Game, Problem
from popfs.platforms.dos import palettes
from popfs.platforms.dos.by_name import by_name
from popfs.platforms.dos.coloring import Coloring
from popfs.platforms.dos.kinds import FM_BANK, Kind, kind_of
from popfs.platforms.dos.levels import LEVELS
from popfs.platforms.dos_common import picture
from popfs.platforms.dos_common.archive import Archive, Resource
from popfs.platforms.dos_common.dat import Dat, present
from popfs.platforms.dos_common.levels import level_folders
from popfs.platforms.dos_common.site import Site, stem_of
from popfs.platforms.dos_common.sound_views import Sounds
from popfs.tree import Folder, View

_MT32_SETUP = 65535


def open_dat(site: Site, archive: Archive) -> Game:
    schemas = LEVELS.codec.schemas | palettes.SCHEMAS
    return _Pop1Dat(site, archive).game("pop1-dat", LEVELS.title, schemas)


def _header(resource: Resource) -> picture.Header:
    header = picture.read_header(resource.data)
    assert header is not None
    return header


class _Pop1Dat(Dat):
    @cached_property
    def by_kind(self) -> Mapping[Kind, list[Resource]]:
        found: dict[Kind, list[Resource]] = {kind: [] for kind in Kind}
        for resource in self.archive.resources:
            found[kind_of(resource.id, resource.data)].append(resource)
        return found

    @cached_property
    def coloring(self) -> Coloring:
        by_id = {r.id: r.data for r in reversed(self.by_kind[Kind.PALETTE])}
        return Coloring(by_id, self.site.neighbours)

    @cached_property
    def sounds(self) -> Sounds:
        songs = self.by_kind[Kind.MIDI]
        is_for_mt32 = stem_of(self.site.file).startswith("MT32")
        return Sounds(
            self,
            waves=self.by_kind[Kind.WAVE],
            tunes=self.by_kind[Kind.TUNE],
            songs=songs,
            fm_songs=[song for song in songs if song.id != _MT32_SETUP and not is_for_mt32],
            bank_file="PRINCE.DAT",
            read_bank=lambda: self.site.neighbours.resources("PRINCE.DAT").get(FM_BANK, b""),
        )

    def level_format(self, tag: str, id_: int) -> str | None:
        return LEVELS.codec.name if LEVELS.number_of(id_) in LEVELS.numbers else None

    def folders(self) -> dict[str, Folder]:
        kinds, depth = self.by_kind, self.site.depth("palettes")
        first_kinds = {r.id: kind for kind, found in kinds.items() for r in found if r.copy == 1}
        return present(
            {
                "raw": self.raw_folder(),
                **level_folders(self.site, LEVELS, LEVELS.numbered(self, kinds[Kind.LEVEL])),
                "png": self.folder(".png", (kinds[Kind.PICTURE], self._png)),
                **self.sounds.folders(),
                "palettes": self.folder(
                    ".json",
                    (kinds[Kind.PALETTE], lambda r: palettes.palette_view(self.slot(r), depth)),
                    (kinds[Kind.COLOR_BANKS], lambda r: palettes.banks_view(self.slot(r), depth)),
                ),
                "by-name": by_name(self.site, first_kinds, has_fm=self.sounds.bank is not None),
            }
        )

    def _png(self, resource: Resource) -> View:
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
            found.append(Problem("note", self.site.path("png", ""), message))
        return found

    def details(self) -> dict[str, object]:
        counts = {kind.name.lower(): len(found) for kind, found in self.by_kind.items() if found}
        return {**super().details(), "kinds": counts}
