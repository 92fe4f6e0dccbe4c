"""SDLPoP's loose files, such as data/KID/res401.png: the resources that a DAT file lacks.

A picture is a PNG file. A .pal or .bin file holds just what the resource would.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property, partial

from popfs.errors import Invalid, PopfsError
from popfs.platforms.base import Problem
from popfs.platforms.dos.formats.archive import DatResource
from popfs.platforms.dos.pop1.formats.kinds import Kind, kind_of
from popfs.platforms.dos.views.location import TreeLocation, loose_key
from popfs.tree import Edit, Folder, Node, StoredNames, StoredResource

LOOSE = -1
"""The `table` of a `DatResource` that is a loose file. Its `flags` are the extension."""


def loose_kind(resource: DatResource) -> Kind:
    """SDLPoP looks for palettes only in .pal files, and for pictures only in .png files."""
    kind = kind_of(resource.id, resource.data)
    is_read = (kind is Kind.PALETTE) == (resource.flags == b"pal") and kind is not Kind.PICTURE
    return kind if is_read else Kind.UNKNOWN


class LooseFiles:
    """Those that go with the DAT file at `location`, which need not exist.

    A PNG file is not read until its folder is listed.
    """

    def __init__(self, location: TreeLocation, names: Mapping[tuple[int, str], str]) -> None:
        self._location = location
        self._siblings = location.siblings
        self.names = names
        self.picture_ids = [id_ for id_, extension in names if extension == "png"]

    def _readable(self, *extensions: str) -> Iterator[tuple[int, str, bytes]]:
        for (id_, extension), name in self.names.items():
            if extension in extensions:
                with suppress(PopfsError):
                    yield id_, extension, self._siblings.host_files.read(name)

    @cached_property
    def resources(self) -> list[DatResource]:
        """All but the pictures."""
        return [
            DatResource(LOOSE, id_, 0, extension.encode(), data)
            for id_, extension, data in self._readable("pal", "bin")
        ]

    @cached_property
    def pictures(self) -> dict[int, StoredResource]:
        return {id_: self.stored(id_, "png", data) for id_, _, data in self._readable("png")}

    def stored(self, id_: int, extension: str, data: bytes) -> StoredResource:
        """The file that holds `data`."""
        store = partial(self._siblings.edit, self.names[id_, extension], data)
        return StoredResource(self._location.path("raw", f"res{id_}.{extension}"), data, store)

    def raw_folder(self, packed: Folder | None) -> Folder:
        """The files as they are, after the resources of the DAT file, if there is one."""

        def entries() -> dict[str, Node]:
            found = dict(packed.entries()) if packed else {}
            for id_, extension, data in self._readable("png", "pal", "bin"):
                found[f"res{id_}.{extension}"] = self.stored(id_, extension, data).raw_view()
            return found

        return Folder(entries, _RawNames(self, packed.names if packed else None))

    def added(self, name: str, data: bytes) -> Edit:
        folder = self._siblings.loose_folders[self._location.stem][0]
        if self._siblings.host_files.has_base and "/" not in folder:
            folder = self._siblings.data_folder_for(folder)
        return Edit(f"{folder}/{name}", data)

    def problems(self) -> Iterator[Problem]:
        host_files = self._siblings.host_files
        for name in self.names.values():
            try:
                host_files.read(name)
            except PopfsError as error:
                yield Problem("error", name, f"left out: {error.cause}")


class _RawNames:
    """A new file goes into the DAT file if there is one. Loose files do not go or move."""

    def __init__(self, loose: LooseFiles, packed: StoredNames | None) -> None:
        self._loose = loose
        self._packed = packed

    def _packed_names(self, *names: str) -> StoredNames:
        if self._packed is None or any(loose_key(name) in self._loose.names for name in names):
            raise Invalid("this is a loose file; rename or delete it in the game's own folder")
        return self._packed

    def why_invalid(self, name: str) -> str | None:
        if self._packed and loose_key(name) not in self._loose.names:
            return self._packed.why_invalid(name)
        if loose_key(name) and name.islower():
            return None
        return "a loose file is named like res401.png, res400.pal or res10000.bin"

    def add(self, name: str, data: bytes) -> Edit:
        return self._packed.add(name, data) if self._packed else self._loose.added(name, data)

    def rename(self, old: str, new: str) -> Edit:
        return self._packed_names(old, new).rename(old, new)

    def delete(self, name: str) -> Edit:
        return self._packed_names(name).delete(name)
