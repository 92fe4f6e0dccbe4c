"""The tree of a PoP2 DAT file."""

from functools import cached_property, partial

from popfs.errors import Invalid
from popfs.media.picture import Picture
from popfs.media.png_view import png_view
from popfs.platforms.base import Game, Problem
from popfs.platforms.dos_common import picture, sound
from popfs.platforms.dos_common.archive import Archive, Resource
from popfs.platforms.dos_common.dat import LEVEL_TAG, Dat, present
from popfs.platforms.dos_common.levels import level_folders
from popfs.platforms.dos_common.palette_views import COLOR_BYTES, colors_view
from popfs.platforms.dos_common.site import Site, stem_of
from popfs.platforms.dos_common.sound_views import Sounds
from popfs.platforms.pop2 import palettes, row_runs, text_views
from popfs.platforms.pop2.coloring import Coloring
from popfs.platforms.pop2.levels import LEVELS
from popfs.tree import Edit, Folder, View, folder_of

_FM_BANK = "PRESETS.DEF"
_PLACEHOLDER_BYTES = 3


def open_dat(site: Site, archive: Archive) -> Game:
    schemas = LEVELS.codec.schemas | palettes.SCHEMAS
    return _Pop2Dat(site, archive).game("pop2-dat", LEVELS.title, schemas)


def _keep_drawn_zeros(stored: bytes, new: Picture) -> frozenset[int]:
    """A PNG shows every zero as transparent, so the drawn ones stay wherever a zero stays."""
    try:
        old = row_runs.decode(stored)
    except Invalid:
        return frozenset()
    places = (divmod(offset, old.picture.width) for offset in old.drawn_zeros)
    offsets = (y * new.width + x for y, x in places if y < new.height and x < new.width)
    return frozenset(offset for offset in offsets if not new.pixels[offset])


class _Pop2Dat(Dat):
    def tagged(self, tag: str, smallest: int = 0) -> list[Resource]:
        return [r for r in self.by_tag.get(tag, ()) if len(r.data) >= smallest]

    @cached_property
    def pictures(self) -> dict[Resource, picture.Header]:
        headers = ((r, picture.read_header(r.data)) for r in self.tagged("shap"))
        return {r: h for r, h in headers if h and picture.is_within_limits(h)}

    @cached_property
    def shape_palettes(self) -> dict[Resource, bytes]:
        found = ((r, palettes.read_shape_palette(r.data)) for r in self.tagged("shpl"))
        return {resource: palette.colors for resource, palette in found if palette}

    @cached_property
    def coloring(self) -> Coloring:
        colors = {r: r.data for tag in ("pals", "palt") for r in self.tagged(tag)}
        colors |= self.shape_palettes
        by_key = {(self.tags[r.table], r.id): c for r, c in colors.items() if r.copy == 1 and c}
        return Coloring(stem_of(self.site.file), by_key)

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
            bank_file=_FM_BANK,
            read_bank=partial(self.site.neighbours.read, _FM_BANK),
        )

    @cached_property
    def levels(self) -> list[Resource]:
        return [r for r in self.tagged(LEVEL_TAG) if LEVELS.holds(r)]

    def level_format(self, tag: str, id_: int) -> str | None:
        return LEVELS.codec.name if tag == LEVEL_TAG else None

    def folders(self) -> dict[str, Folder]:
        depth = self.site.depth("palettes") + 1

        def colors(resource: Resource) -> View:
            return colors_view(self.slot(resource), depth, resizable=True)

        def shape_palette(resource: Resource) -> View:
            return palettes.shape_palette_view(self.slot(resource), depth)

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
                **level_folders(self.site, LEVELS, LEVELS.numbered(self, self.levels)),
                "png": self.folder(".png", ([*self.pictures], self._png)),
                **self.sounds.folders(),
                "palettes": folder_of(found) if (found := present(palette_kinds)) else None,
                "text": folder_of(found) if (found := present(text_kinds)) else None,
            }
        )

    def _strings(self, resource: Resource) -> View:
        return text_views.strings_view(self.slot(resource))

    def _packed_text(self, resource: Resource) -> View:
        return text_views.packed_text_view(self.slot(resource))

    def _png(self, resource: Resource) -> View:
        header, stored = self.pictures[resource], resource.data
        if header.layout == picture.PACKED_PIXELS:
            return self.png(resource, header, self.coloring.palette(resource.id, header.depth))
        slot = self.slot(resource)

        def store(new: Picture) -> Edit:
            shape = row_runs.Shape(new, _keep_drawn_zeros(stored, new))
            return slot.save(row_runs.encode(shape, header.depth, header.is_color))

        return png_view(
            (stored,),
            header.width,
            header.height,
            self.coloring.palette(resource.id, 8),
            partial(row_runs.decode_picture, stored),
            store,
            resource=slot.raw_path,
            resizable=True,
            unchanged=self.unchanged,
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
            found += (Problem("warning", self.raw_path(r), message) for r in odd)
        if not all(self.coloring.is_known(r.id, h.depth) for r, h in self.pictures.items()):
            message = "some pictures are shown in EGA colours and greys, as no palette is known"
            found.append(Problem("note", self.site.path("png", ""), message))
        return found

    def details(self) -> dict[str, object]:
        return {**super().details(), "kinds": {tag: len(r) for tag, r in self.by_tag.items()}}
