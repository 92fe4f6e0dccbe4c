"""The tree of a PoP1 DAT file."""

from collections.abc import Mapping
from functools import cached_property, partial

from popfs.media.picture import Picture
from popfs.media.png_view import png_view
from popfs.platforms.base import Game, Problem
from popfs.platforms.dos.by_name import by_name
from popfs.platforms.dos.coloring import Coloring
from popfs.platforms.dos.kinds import FM_BANK, Kind, kind_of
from popfs.platforms.dos_common import picture, sound, sound_views
from popfs.platforms.dos_common.archive import Archive, Resource
from popfs.platforms.dos_common.dat import Dat
from popfs.platforms.dos_common.site import Site, stem_of
from popfs.tree import Edit, Folder, View

_MT32_SETUP = 65535


def open_dat(site: Site, archive: Archive) -> Game:
    dat = _Pop1Dat(site, archive)
    return Game(
        "pop1-dat",
        "Prince of Persia DAT file (DOS)",
        site.root(dat.folders),
        details=dat.details,
        problems=dat.problems,
        repair=dat.repair,
    )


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
        palettes = {r.id: r.data for r in reversed(self.by_kind[Kind.PALETTE])}
        return Coloring(palettes, self.site.neighbours)

    @cached_property
    def fm_songs(self) -> list[Resource]:
        """The MIDI pieces that are meant for the FM chip."""
        if stem_of(self.site.file).startswith("MT32"):
            return []
        return [resource for resource in self.by_kind[Kind.MIDI] if resource.id != _MT32_SETUP]

    @cached_property
    def fm_bank(self) -> bytes | None:
        if not self.fm_songs:
            return None
        data = self.site.neighbours.resources("PRINCE.DAT").get(FM_BANK, b"")
        return data if sound_views.is_fm_bank(data) else None

    def folders(self) -> dict[str, Folder]:
        kinds = self.by_kind
        folders = {
            "raw": self.raw_folder(),
            "png": self.folder(".png", (kinds[Kind.PICTURE], self._png)),
            "wav": self.folder(".wav", (kinds[Kind.WAVE], self._wave)),
            "mid": self.folder(
                ".mid",
                (kinds[Kind.MIDI], lambda r: sound_views.midi_view(self.slot(r))),
                (kinds[Kind.TUNE], lambda r: sound_views.tune_midi_view(self.slot(r), 1)),
            ),
            "by-name": by_name(
                self.site,
                {r.id: kind for kind in kinds for r in kinds[kind] if r.copy == 1},
                has_fm=self.fm_bank is not None,
            ),
        }
        return {name: folder for name, folder in folders.items() if folder}

    def _png(self, resource: Resource) -> View:
        header, slot = _header(resource), self.slot(resource)

        def store(new: Picture) -> Edit:
            return slot.save(picture.encode(new, header.depth, header.is_color))

        return png_view(
            (resource.data,),
            header.width,
            header.height,
            self.coloring.palette(resource.id, header),
            partial(picture.decode, resource.data),
            store,
            resource=slot.raw_path,
            resizable=True,
            unchanged=self.unchanged,
        )

    def _wave(self, resource: Resource) -> View:
        header = sound.wave_header(resource.data)
        assert header is not None
        return sound_views.wave_view(self.slot(resource), header)

    def problems(self) -> list[Problem]:
        found = super().problems()
        for resource in self.by_kind[Kind.UNKNOWN]:
            if self.coloring.owner(resource.id) is not None:
                message = "it is numbered as a picture but is none, so it shows only in raw/"
                found.append(Problem("warning", self.raw_path(resource), message))
        pictures = self.by_kind[Kind.PICTURE]
        reasons = {self.coloring.fallback_reason(r.id, _header(r)) for r in pictures}
        for reason in sorted(filter(None, reasons)):
            message = f"pictures are shown in the 16 colours of EGA, because {reason}"
            found.append(Problem("note", self.site.path("png", ""), message))
        if self.fm_songs and self.fm_bank is None:
            message = (
                "the music has no WAV files, because its FM instruments are in PRINCE.DAT, "
                "which is not beside this file"
            )
            found.append(Problem("note", self.site.path("mid", ""), message))
        return found

    def details(self) -> dict[str, object]:
        counts = {kind.name.lower(): len(found) for kind, found in self.by_kind.items() if found}
        return {**super().details(), "kinds": counts}
