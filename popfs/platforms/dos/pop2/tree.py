"""The tree of a PoP2 DAT file."""

from functools import cached_property, partial

from popfs.errors import Invalid
from popfs.lazy import lazy_imports
from popfs.media.picture import Picture
from popfs.media.png_view import png_view
from popfs.platforms.base import Game, HostFiles, Problem
from popfs.platforms.dos.formats import picture, plv, sound
from popfs.platforms.dos.formats.archive import LARGEST, Archive, DatResource
from popfs.platforms.dos.formats.index import DatIndex
from popfs.platforms.dos.formats.vga_palette import COLOR_BYTES, VGA
from popfs.platforms.dos.pop2.formats import palettes, row_runs
from popfs.platforms.dos.pop2.views import texts
from popfs.platforms.dos.pop2.views.coloring import Coloring
from popfs.platforms.dos.pop2.views.levels import LEVELS
from popfs.platforms.dos.views.dat import LEVEL_TAG, DatFile, present
from popfs.platforms.dos.views.location import SiblingFiles, TreeLocation, stem_of
from popfs.platforms.dos.views.sounds import POP2_BANK_FILE, Sounds
from popfs.tree import Edit, Folder, View, folder_of

with lazy_imports():
    from popfs.platforms.dos.views import level_file

_PLACEHOLDER_BYTES = 3
_UNKNOWN_SOUNDS = "FRAGSND"
"""No program is known that reads the sounds of this file."""


def open_file(name: str, data: bytes, host_files: HostFiles, index: DatIndex | None) -> Game | None:
    location = TreeLocation(name, SiblingFiles(host_files))
    if index:
        return open_dat(location, Archive(data, index))
    opener = level_file.open_plv if data.startswith(plv.MAGIC) else level_file.open_bare_level
    return opener(location, data, LEVELS)


def open_dat(location: TreeLocation, archive: Archive) -> Game:
    schemas = LEVELS.codec.schemas | palettes.SCHEMAS
    return _Pop2Dat(location, archive).game("pop2-dat", LEVELS.title, schemas)


def _keep_drawn_zeros(stored: bytes, new: Picture) -> frozenset[int]:
    """A PNG shows every zero as transparent, so the drawn ones stay wherever a zero stays."""
    try:
        old = row_runs.decode(stored)
    except Invalid:
        return frozenset()
    places = (divmod(offset, old.picture.width) for offset in old.drawn_zeros)
    offsets = (y * new.width + x for y, x in places if y < new.height and x < new.width)
    return frozenset(offset for offset in offsets if not new.pixels[offset])


class _Pop2Dat(DatFile):
    def tagged(self, tag: str, smallest: int = 0) -> list[DatResource]:
        return [r for r in self.by_tag.get(tag, ()) if len(r.data) >= smallest]

    @cached_property
    def pictures(self) -> dict[DatResource, picture.Header]:
        headers = ((r, picture.read_header(r.data)) for r in self.tagged("shap"))
        return {r: h for r, h in headers if h and picture.is_within_limits(h)}

    @cached_property
    def shape_palettes(self) -> dict[DatResource, bytes]:
        found = ((r, palettes.read_shape_palette(r.data)) for r in self.tagged("shpl"))
        return {resource: palette.colors for resource, palette in found if palette}

    @cached_property
    def coloring(self) -> Coloring:
        colors = {r: r.data for tag in ("pals", "palt") for r in self.tagged(tag)}
        colors |= self.shape_palettes
        by_key = {(self.tags[r.table], r.id): c for r, c in colors.items() if r.copy == 1 and c}
        return Coloring(stem_of(self.location.file), by_key)

    @cached_property
    def sounds(self) -> Sounds:
        resources = self.tagged("snd")
        songs = [r for r in resources if sound.is_midi(r.data)]
        return Sounds(
            self,
            waves=[r for r in resources if sound.wave_header(r.data)],
            tunes=[r for r in resources if sound.is_tune(r.data, version=2)],
            songs=songs,
            fm_songs=songs,
            bank_file=POP2_BANK_FILE,
            read_bank=partial(self.location.siblings.read, POP2_BANK_FILE),
        )

    @cached_property
    def levels(self) -> list[DatResource]:
        return [r for r in self.tagged(LEVEL_TAG) if LEVELS.holds(r)]

    def level_format(self, tag: str, id_: int) -> str | None:
        """The game also keeps its demos and its copy protection under the levels' tag."""
        is_level = tag == LEVEL_TAG and LEVELS.number_of(id_) in LEVELS.numbers
        return LEVELS.codec.name if is_level else None

    def _is_meant_to_decode(self, tag: str, resource: DatResource) -> bool:
        if tag == LEVEL_TAG:
            return self.level_format(tag, resource.id) is not None
        if tag == "shap":
            return any(resource.data[:2]) and any(resource.data[2:4])
        return stem_of(self.location.file) != _UNKNOWN_SOUNDS

    def folders(self) -> dict[str, Folder]:
        def colors(resource: DatResource) -> View:
            return VGA.view(self.stored(resource), range(1, LARGEST // COLOR_BYTES + 1))

        def shape_palette(resource: DatResource) -> View:
            return palettes.SHAPE_PALETTE.view(self.stored(resource), range(256))

        palette_kinds = {
            "pals": self.folder(".json", (self.tagged("pals", COLOR_BYTES), colors)),
            "palt": self.folder(".json", (self.tagged("palt", COLOR_BYTES), colors)),
            "shpl": self.folder(".json", ([*self.shape_palettes], shape_palette)),
        }
        text_kinds = {
            "strl": self.folder(".txt", (self.tagged("strl", 1), self._strings)),
            "txt4": self.folder(".txt", (self.tagged("txt4", 3), self._packed_text)),
        }
        return present(
            {
                "raw": self.raw_folder(),
                **LEVELS.dat_folders(self, self.levels),
                "png": (png := self.folder(".png", ([*self.pictures], self._png))),
                "sheets": png and self.sheets(png.entries, self.coloring.set_of),
                **self.sounds.folders(),
                "palettes": folder_of(found) if (found := present(palette_kinds)) else None,
                "text": folder_of(found) if (found := present(text_kinds)) else None,
            }
        )

    def _strings(self, resource: DatResource) -> View:
        return texts.strings_view(self.stored(resource))

    def _packed_text(self, resource: DatResource) -> View:
        return texts.packed_text_view(self.stored(resource))

    def _png(self, resource: DatResource) -> View:
        header, stored = self.pictures[resource], resource.data
        if header.layout == picture.PACKED_PIXELS:
            return self.png(resource, header, self.coloring.palette(resource.id, header.depth))

        def store(new: Picture) -> Edit:
            shape = row_runs.RowRunPicture(new, _keep_drawn_zeros(stored, new))
            return self.stored(resource).save(row_runs.encode(shape, header.depth, header.is_color))

        return png_view(
            (stored,),
            header.width,
            header.height,
            self.coloring.palette(resource.id, 8),
            partial(row_runs.decode_picture, stored),
            store,
            resource=self.raw_path(resource),
            resizable=True,
        )

    def problems(self) -> list[Problem]:
        found = [*super().problems(), *self.sounds.problems()]
        sounds = self.sounds
        expected = (
            ("shap", "picture", self.pictures),
            ("shpl", "palette", self.shape_palettes),
            ("snd", "sound", {*sounds.waves, *sounds.tunes, *sounds.songs}),
            (LEVEL_TAG, "level", set(self.levels)),
        )
        for tag, what, shown in expected:
            message = f"it is filed as a {what} but is none, so it shows only in raw/"
            odd = (r for r in self.tagged(tag, _PLACEHOLDER_BYTES + 1) if r not in shown)
            odd = (r for r in odd if self._is_meant_to_decode(tag, r))
            found += (Problem("warning", self.raw_path(r), message) for r in odd)
        if not all(self.coloring.is_known(r.id, h.depth) for r, h in self.pictures.items()):
            message = "some pictures are shown in EGA colours and greys, as no palette is known"
            found.append(Problem("note", self.location.path("png", ""), message))
        return found

    def details(self) -> dict[str, object]:
        return {**super().details(), "kinds": {tag: len(r) for tag, r in self.by_tag.items()}}
