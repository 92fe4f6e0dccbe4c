"""What the trees of both DAT versions have in common: raw/, saving a resource, and checking."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial

from popfs.errors import Invalid
from popfs.lazy import lazy_imports
from popfs.media.picture import Palette, Picture
from popfs.media.png_view import png_view
from popfs.platforms.base import Game, Problem
from popfs.platforms.dos.formats import picture
from popfs.platforms.dos.formats.archive import LARGEST, Archive, DatResource
from popfs.platforms.dos.formats.misplaced_levels import level_warnings
from popfs.platforms.dos.views.location import TreeLocation, escaped_name
from popfs.tree import Edit, Folder, LazyEntries, Node, StoredResource, View

with lazy_imports():
    from popfs.media import frame_grid, sheet_view

LEVEL_TAG = "level"
_RAW_NAME = re.compile(r"res(0|[1-9][0-9]{0,4})(?:\.([2-9]|[1-9][0-9]{1,3}))?\.bin")

Group = tuple[Sequence[DatResource], Callable[[DatResource], View]]
"""Resources of one kind, and what makes the view of each."""


def tag_name(stored: bytes) -> str:
    """The folder for a stored tag: "shap" for b"PAHS". Version 1 has none."""
    if stored == bytes(4):
        return LEVEL_TAG
    letters = stored.rstrip(b"\0")[::-1]
    return "".join(
        chr(byte).lower() if re.fullmatch(b"[A-Z0-9_]", bytes((byte,))) else f"%{byte:02X}"
        for byte in letters
    )


def present(folders: dict[str, Folder | None]) -> dict[str, Folder]:
    return {name: folder for name, folder in folders.items() if folder}


class DatFile(ABC):
    """A DAT file, and the folders that show it. Each game has a subclass."""

    def __init__(self, location: TreeLocation, archive: Archive) -> None:
        self.location = location
        self.archive = archive
        self.tags = [tag_name(table.tag) for table in archive.index.tables]

    @abstractmethod
    def folders(self) -> dict[str, Folder]:
        """The views that the file has something for."""

    @abstractmethod
    def level_format(self, tag: str, id_: int) -> str | None:
        """The name of the levels' format, if a level belongs under this tag and ID."""

    def game(self, kind: str, title: str, schemas: Mapping[str, Callable[[], bytes]]) -> Game:
        return Game(
            kind,
            f"{title} DAT file (DOS)",
            self.location.root(self.folders),
            schemas,
            details=self.details,
            problems=self.problems,
            repair=self.repair,
        )

    @cached_property
    def by_tag(self) -> dict[str, list[DatResource]]:
        found: dict[str, list[DatResource]] = {}
        for resource in self.archive.resources:
            found.setdefault(self.tags[resource.table], []).append(resource)
        return found

    def raw_path(self, resource: DatResource) -> str:
        tag = self.tags[resource.table]
        return self.location.path(
            "raw", f"{tag}/{resource.stem}.bin" if tag else f"{resource.stem}.bin"
        )

    def stored(self, resource: DatResource) -> StoredResource:
        return StoredResource(
            self.raw_path(resource), resource.data, partial(self._store, resource)
        )

    def edit(self, data: bytes, warnings: tuple[str, ...] = ()) -> Edit:
        """The edit that makes `data` the whole file."""
        return self.location.edit(self.archive.data, data, warnings)

    def _store(self, resource: DatResource, data: bytes) -> Edit:
        warnings = self.warnings_for(resource.table, resource.id, resource.data, data)
        return self.edit(self.archive.replace(resource, data), warnings)

    def warnings_for(self, table: int, id_: int, old: bytes, new: bytes) -> tuple[str, ...]:
        wanted = self.level_format(self.tags[table], id_)
        return level_warnings(old, new, wanted) if wanted else ()

    def folder(self, extension: str, *groups: Group) -> Folder | None:
        """A file for each resource of the groups, or None if they are all empty."""

        def entries() -> dict[str, Node]:
            return {r.stem + extension: view(r) for resources, view in groups for r in resources}

        return Folder(entries) if any(resources for resources, _ in groups) else None

    def png(self, resource: DatResource, header: picture.Header, palette: Palette) -> View:
        """The view of a picture of packed pixels. A save keeps its depth."""

        def store(new: Picture) -> Edit:
            return self._store(resource, picture.encode(new, header.depth, header.is_color))

        return png_view(
            (resource.data,),
            header.width,
            header.height,
            palette,
            partial(picture.decode, resource.data),
            store,
            resource=self.raw_path(resource),
            resizable=True,
        )

    def sheets(
        self,
        pngs: Callable[[], Mapping[str, Node]],
        set_of: Callable[[int], str],
        other_labels: Mapping[str, str] = {},
    ) -> Folder:
        """A sheet for each set of pictures. `set_of` names the set of a picture's ID."""

        def entries() -> dict[str, Node]:
            sets: dict[str, dict[str, Node]] = {}
            numbered = ((int(n[3:].partition(".")[0]), n, node) for n, node in pngs().items())
            for id_, name, node in sorted(numbered, key=lambda each: each[:2]):
                sets.setdefault(set_of(id_), {})[self.location.path("png", name)] = node
            sheets = (
                sheet_view.sheet_entries(*each, frame_grid.Growth(), None, other_labels)
                for each in sets.items()
            )
            return {name: node for each in sheets for name, node in each.items()}

        return Folder(entries, alternative=True)

    def raw_folder(self) -> Folder:
        if self.archive.version == 1:
            return self._tag_folder("")
        return Folder(lambda: {tag: self._tag_folder(tag) for tag in self.by_tag})

    def _tag_folder(self, tag: str) -> Folder:
        names = _RawNames(self, tag)

        def view(name: str) -> View:
            return self.stored(names.files[name]).raw_view()

        return Folder(lambda: LazyEntries(names.files, view), names)

    def problems(self) -> list[Problem]:
        archive, file = self.archive, escaped_name(self.location.file.rpartition("/")[2])
        found = [Problem("error", file, damage) for damage in archive.damage]
        for resource in archive.stale():
            found.append(Problem("warning", self.raw_path(resource), "the checksum is wrong"))
        if shared := len(archive.overlapping):
            found.append(Problem("note", file, f"{shared} resources share bytes with another"))
        return found

    def repair(self) -> list[Edit]:
        archive = self.archive
        # A checksum byte inside another resource is that one's data.
        stale = [resource for resource in archive.stale() if resource not in archive.overlapping]
        if not stale or archive.damage:
            return []
        notes = tuple(f"{self.raw_path(resource)}: corrected the checksum" for resource in stale)
        return [self.edit(archive.with_checksums(stale), notes)]

    def details(self) -> dict[str, object]:
        return {"dat_version": self.archive.version, "resources": len(self.archive.resources)}


class _RawNames:
    """The resources under one tag, as files that come and go."""

    def __init__(self, dat: DatFile, tag: str) -> None:
        self._archive = dat.archive
        self._edit = dat.edit
        self._warnings_for = dat.warnings_for
        self._resources = dat.by_tag.get(tag, [])

    @cached_property
    def files(self) -> dict[str, DatResource]:
        return {f"{resource.stem}.bin": resource for resource in self._resources}

    def _copies(self, id_: int) -> list[DatResource]:
        return [resource for resource in self._resources if resource.id == id_]

    def why_invalid(self, name: str) -> str | None:
        match = _RAW_NAME.fullmatch(name)
        if not match or int(match[1]) > LARGEST:
            return f"a resource is named like res2001.bin, with an ID from 0 to {LARGEST}"
        copies = self._copies(int(match[1]))
        if int(match[2] or 1) > len(copies) + 1:
            return f"repeats of an ID are numbered without gaps, and {match[1]} has {len(copies)}"
        return None

    def _id(self, name: str) -> int:
        if why_invalid := self.why_invalid(name):
            raise Invalid(why_invalid)
        return int(name.removeprefix("res").partition(".")[0])

    def _table_for(self, id_: int) -> int:
        """A tag may have several tables, and a repeat must come after its like."""
        return (self._copies(id_) or self._resources)[-1].table

    def add(self, name: str, data: bytes) -> Edit:
        id_ = self._id(name)
        table = self._table_for(id_)
        warnings = self._warnings_for(table, id_, b"", data)
        return self._edit(self._archive.add(table, id_, data), warnings)

    def rename(self, old: str, new: str) -> Edit:
        resource, id_, replaced = self.files[old], self._id(new), self.files.get(new)
        if id_ == resource.id and not (replaced and replaced.copy < resource.copy):
            raise Invalid("repeats of an ID are numbered by their order, so that name cannot stay")
        table = replaced.table if replaced else self._table_for(id_)
        data = self._archive.renumber(resource, table, id_, replaced)
        warnings = self._warnings_for(table, id_, replaced.data if replaced else b"", resource.data)
        return self._edit(data, (*warnings, *self._consequences(resource)))

    def delete(self, name: str) -> Edit:
        resource = self.files[name]
        warnings = self._consequences(resource)
        if len(self._resources) == 1:
            warnings += ("that was the last resource of its type, so its folder has gone too",)
        return self._edit(self._archive.delete(resource), warnings)

    def _consequences(self, leaving: DatResource) -> tuple[str, ...]:
        if self._copies(leaving.id)[-1] is leaving:
            return ()
        return (f"the later resources with ID {leaving.id} have each moved up one number",)
