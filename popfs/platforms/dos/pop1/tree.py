"""The tree of a PoP1 DAT file, together with SDLPoP's loose files of the same name."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from popfs.errors import PopfsError
from popfs.lazy import lazy_imports
from popfs.media.palette_json import ColorNames
from popfs.platforms.base import Game, HostFiles, Problem
from popfs.platforms.dos.formats import picture, plv
from popfs.platforms.dos.formats.archive import Archive, DatResource
from popfs.platforms.dos.formats.index import DatIndex, IndexTable
from popfs.platforms.dos.pop1.formats import palettes
from popfs.platforms.dos.pop1.formats.kinds import BANK_BYTES, FM_BANK, GUARD_COLORS, Kind, kind_of
from popfs.platforms.dos.pop1.views.by_name import by_name
from popfs.platforms.dos.pop1.views.coloring import Coloring
from popfs.platforms.dos.pop1.views.levels import LEVELS
from popfs.platforms.dos.pop1.views.loose_files import LOOSE, LooseFiles, loose_kind
from popfs.platforms.dos.views.dat import DatFile, present
from popfs.platforms.dos.views.location import SCENERY, SiblingFiles, TreeLocation, stem_of
from popfs.platforms.dos.views.sounds import Sounds
from popfs.tree import Edit, Folder, LazyEntries, Node, StoredResource, View

with lazy_imports():
    from popfs.platforms.dos.pop1.views import loose_pictures, saves
    from popfs.platforms.dos.views import level_file

_MT32_SETUP = 65535
_SAME_SCENERY = {
    str(one): str(other) for n in SCENERY for one, other in ((n, n + 1000), (n + 1000, n))
}
"""Scenery picture 1230 of a DAT file is SDLPoP's 230."""
NO_DAT = Archive(bytes(2), DatIndex(1, 0, 2, [IndexTable(b"", 0, 0)]))
"""SDLPoP treats a missing DAT file as one with no resources."""


def open_file(name: str, data: bytes, host_files: HostFiles, index: DatIndex | None) -> Game | None:
    location = TreeLocation(name, SiblingFiles(host_files))
    if index:
        return open_dat(location, Archive(data, index))
    if data.startswith(plv.MAGIC):
        return level_file.open_plv(location, data, LEVELS)
    return level_file.open_bare_level(location, data, LEVELS) or saves.open_save(location, data)


def open_dat(
    location: TreeLocation, archive: Archive, loose: Mapping[tuple[int, str], str] = {}
) -> Game:
    """`loose` names the loose files that are shown with it, by ID and extension."""
    schemas = LEVELS.codec.schemas | palettes.SCHEMAS
    dat = _Pop1Dat(location, archive, LooseFiles(location, loose))
    return dat.game("pop1-dat", LEVELS.title, schemas)


def _header(resource: DatResource) -> picture.Header:
    header = picture.read_header(resource.data)
    assert header is not None
    return header


class _Pop1Dat(DatFile):
    def __init__(self, location: TreeLocation, archive: Archive, loose: LooseFiles) -> None:
        super().__init__(location, archive)
        self.loose = loose
        self.stem = stem_of(location.file)

    @cached_property
    def by_kind(self) -> Mapping[Kind, list[DatResource]]:
        """Without the loose pictures."""
        found: dict[Kind, list[DatResource]] = {kind: [] for kind in Kind}
        for resource in self.archive.resources:
            found[kind_of(resource.id, resource.data)].append(resource)
        for resource in self.loose.resources:
            found[loose_kind(resource)].append(resource)
        return found

    @cached_property
    def palettes(self) -> dict[int, bytes]:
        return {r.id: r.data for r in reversed(self.by_kind[Kind.PALETTE])}

    @cached_property
    def coloring(self) -> Coloring:
        return Coloring(self.palettes, self.location.siblings, self.stem)

    @cached_property
    def sounds(self) -> Sounds:
        songs = self.by_kind[Kind.MIDI]
        is_for_mt32 = self.stem.startswith("MT32")
        return Sounds(
            self,
            waves=self.by_kind[Kind.WAVE],
            tunes=self.by_kind[Kind.TUNE],
            songs=songs,
            fm_songs=[song for song in songs if song.id != _MT32_SETUP and not is_for_mt32],
            bank_file="PRINCE.DAT",
            read_bank=lambda: self.location.siblings.find("PRINCE", FM_BANK),
        )

    def level_format(self, tag: str, id_: int) -> str | None:
        return LEVELS.codec.name if LEVELS.number_of(id_) in LEVELS.numbers else None

    def raw_path(self, resource: DatResource) -> str:
        is_loose = resource.table == LOOSE
        return self.stored(resource).raw_path if is_loose else super().raw_path(resource)

    def stored(self, resource: DatResource) -> StoredResource:
        if resource.table == LOOSE:
            return self.loose.stored(resource.id, resource.flags.decode(), resource.data)
        return super().stored(resource)

    def raw_folder(self) -> Folder:
        if not self.loose.names:
            return super().raw_folder()
        return self.loose.raw_folder(None if self.archive is NO_DAT else super().raw_folder())

    def folders(self) -> dict[str, Folder]:
        kinds = self.by_kind
        first_kinds = {r.id: kind for kind, found in kinds.items() for r in found if r.copy == 1}
        first_kinds |= dict.fromkeys(self.loose.picture_ids, Kind.PICTURE)
        has_pictures = kinds[Kind.PICTURE] or self.loose.picture_ids
        return present(
            {
                "raw": self.raw_folder(),
                **LEVELS.dat_folders(self, kinds[Kind.LEVEL]),
                "png": Folder(self._pngs) if has_pictures else None,
                "sheets": self.sheets(self._pngs, self._set_of, _SAME_SCENERY)
                if has_pictures
                else None,
                **self.sounds.folders(),
                "palettes": self.folder(
                    ".json",
                    (kinds[Kind.PALETTE], lambda r: palettes.PALETTE.view(self._palette(r))),
                    (kinds[Kind.COLOR_BANKS], self._banks),
                ),
                "by-name": by_name(self.location, first_kinds, has_fm=self.sounds.bank is not None),
            }
        )

    def _set_of(self, id_: int) -> str:
        return f"res{self.coloring.set_of(id_) or 0}"

    def _banks(self, resource: DatResource) -> View:
        row = "guard colour" if resource.id == GUARD_COLORS else "level tint"
        rows = [f"{row} {number + 1}" for number in range(len(resource.data) // BANK_BYTES)]
        return palettes.BANKS.view(self.stored(resource), names=ColorNames(rows))

    def _pngs(self) -> Mapping[str, Node]:
        packed = {f"{r.stem}.png": r for r in self.by_kind[Kind.PICTURE]}
        loose = {f"res{id_}.png": id_ for id_ in self.loose.pictures}

        def view(name: str) -> View:
            if name not in loose:
                return self._png(packed[name])
            usual = self.coloring.usual_palette(loose[name])
            return loose_pictures.loose_view(self.loose.pictures[loose[name]], self.stem, usual)

        return LazyEntries((packed | loose).keys(), view)

    def _png(self, resource: DatResource) -> View:
        header = _header(resource)
        return self.png(resource, header, self.coloring.palette(resource.id, header))

    def _palette(self, resource: DatResource) -> StoredResource:
        """A palette whose new colours also go into the loose pictures that are drawn in it."""
        stored = self.stored(resource)

        def store(data: bytes) -> Edit:
            new = Coloring(self.palettes | {resource.id: data}, self.location.siblings, self.stem)
            return replace(stored.save(data), others=self._recolored(new))

        return replace(stored, store=store) if resource.copy == 1 else stored

    def _recolored(self, new: Coloring) -> dict[str, bytes]:
        files = {}
        for id_, resource in self.loose.pictures.items():
            usual = self.coloring.usual_palette(id_)
            with suppress(PopfsError):
                loose = loose_pictures.LoosePicture(self.stem, resource.stored, usual)
                edit = resource.save(loose.in_colors(new.usual_palette(id_)))
                files[edit.file] = edit.data
        return files

    def problems(self) -> list[Problem]:
        found = [*super().problems(), *self.loose.problems(), *self.sounds.problems()]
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
