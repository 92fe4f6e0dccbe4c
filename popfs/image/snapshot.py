"""One state of an image, and the states that edits lead to. Nothing here touches the host."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TypeVar

from popfs import limits, platforms
from popfs.errors import Invalid, NoRoom, NotFound, PopfsError, ReadOnly, at, verify
from popfs.image.progress import ShowProgress, untracked
from popfs.image.units import COLORS, Changes, unit_at
from popfs.lazy import lazy_imports
from popfs.platforms.base import HostFiles
from popfs.text import counted
from popfs.tree import Cache, Edit, Folder, StoredNames, Tree, Unit, View, join, split
from popfs.tree.findings import Rank, about, ranked, worst_first

with lazy_imports():
    from popfs.jsontext import source as json_source
    from popfs.media import palette_json

T = TypeVar("T")

NO_LONGER_DECODES = "it no longer decodes"
_COMMENTS = "comments are not stored; keep a copy of the text if you need them"


@dataclass(frozen=True)
class _EditedFiles:
    stored: HostFiles
    edits: Mapping[str, bytes]
    names_read: set[str]

    @property
    def has_base(self) -> bool:
        return self.stored.has_base

    def is_from_base(self, name: str) -> bool:
        return name not in self.edits and self.stored.is_from_base(name)

    def files(self, folder: str = "") -> list[str]:
        stored = self.stored.files(folder)
        edited = {name for parent, name in map(split, self.edits) if parent == folder}
        return sorted([*stored, *edited.difference(stored)])

    def folders(self, folder: str = "") -> list[str]:
        prefix = join(folder, "")
        below = (name.removeprefix(prefix) for name in self.edits if name.startswith(prefix))
        edited = (name.partition("/")[0] for name in below if "/" in name)
        return sorted({*self.stored.folders(folder), *edited})

    def read(self, name: str) -> bytes:
        self.names_read.add(name)
        return self.edits[name] if name in self.edits else self.stored.read(name)


@dataclass(frozen=True)
class Outcome:
    """The state after an edit, which is the very same snapshot if nothing changed."""

    snapshot: Snapshot
    warnings: tuple[str, ...] = ()
    changes: Changes = field(default_factory=dict)
    is_as_written: bool = True
    """False if the saved file does not mean what is stored."""
    rewritten: bytes | None = None
    has_notes: bool = False
    """These two are as in `Edit`."""

    def with_warnings(self, *first: str) -> Outcome:
        return replace(self, warnings=(*first, *self.warnings))

    def followed_by(self, later: Outcome, path: str) -> Outcome:
        """Both as one save. The later one's warnings are about `path`."""
        warnings = (*self.warnings, *(about(path, warning) for warning in later.warnings))
        is_as_written = self.is_as_written and later.is_as_written
        return Outcome(later.snapshot, warnings, {**self.changes, **later.changes}, is_as_written)


class Snapshot:
    """One state of the image in the file `name`, or with no name of a whole game folder."""

    def __init__(
        self, stored: HostFiles, name: str | None, cache: Cache, edits: Mapping[str, bytes] = {}
    ) -> None:
        self.stored = stored
        self.name = name
        self.edits = edits
        """The host files that differ from `stored`."""
        self.token = object()
        """Stands for this state among a view's sources, without keeping it in memory."""
        self.names_read: set[str] = set()
        """The host files that the game has looked at so far."""
        self.host_files: HostFiles = _EditedFiles(stored, edits, self.names_read)
        if name is None:
            self.game = platforms.open_folder(self.host_files)
        else:
            self.game = platforms.open_file(name, self.host_files.read(name), self.host_files)
        self.tree = Tree(self.game.root, cache)

    def stored_names(self, folder: str) -> StoredNames | None:
        node = self.tree.find(folder)
        return node.names if isinstance(node, Folder) else None

    def apply(self, edit: Edit) -> Outcome:
        files = {edit.file: edit.data, **edit.others} if edit.file else {}
        changed = {
            name: data
            for name, data in files.items()
            if data != self._content(name, self.host_files)
        }
        same = Outcome(self, edit.warnings, {}, edit.is_as_written, edit.rewritten, edit.has_notes)
        if not changed:
            return same
        if self.game.protected:
            raise ReadOnly(self.game.protected)
        for name, data in changed.items():
            verify(self.name in (None, name), "the name of the edited file")
            limits.enforce(len(data), limits.IMAGE_BYTES, "bytes in the image")
        try:
            # A cache of its own, because this state may never be stored.
            after = Snapshot(self.stored, self.name, Cache(), {**self.edits, **changed})
        except PopfsError as error:
            raise Invalid(f"the image would no longer open ({error})") from error
        if after.game.kind != self.game.kind:
            raise Invalid(f"the image would turn into something else ({after.game.description})")
        return replace(same, snapshot=after)

    def _content(self, name: str, host_files: HostFiles) -> bytes | None:
        folder, file = split(name)
        exists = name == self.name or file in host_files.files(folder)
        return host_files.read(name) if exists else None

    def net_edits(self) -> dict[str, bytes]:
        """Without those that later edits took back."""
        return {n: data for n, data in self.edits.items() if data != self._content(n, self.stored)}

    def write(
        self, path: str, data: bytes, encode: Callable[[bytes], Edit] | None = None
    ) -> Outcome:
        """Replace a file as written, or add one to a folder whose names are real.

        `encode` takes the place of the view's own.
        """
        with at(path):
            limits.enforce(len(data), limits.FILE_BYTES, "bytes")
            if not data:
                raise Invalid("the file is empty")
            try:
                view = self.tree.view(path)
            except NotFound:
                return self._change_names(self._names_for(path).add(split(path)[1], data), path)
            if view.encode is None:
                raise ReadOnly("this file is read-only")
            edit = (encode or view.encode)(data)
            if view.is_json and json_source.has_comments(data):
                edit = replace(edit, warnings=(*edit.warnings, _COMMENTS))
            remarks = worst_first(ranked(warning, Rank.REMARK) for warning in edit.warnings)
            outcome = self.apply(replace(edit, warnings=tuple(remarks)))
            if edit.then:
                outcome = _then_write(outcome, edit.then)
            if outcome.snapshot is self:
                return outcome
            units = [unit_at(self.tree, path), *edit.also_changes]
            if not edit.then:
                findings, is_palette = self._review(path, view, outcome.snapshot)
                outcome = replace(outcome, warnings=(*worst_first([*remarks, *findings]),))
                units += [COLORS] * is_palette
            return replace(outcome, changes=dict.fromkeys(units, path))

    def _change_names(self, edit: Edit, *paths: str) -> Outcome:
        return replace(self.apply(edit), changes={Unit(path): path for path in paths})

    def rename(self, old: str, new: str) -> Outcome:
        with at(old):
            self.tree.view(old)
            if split(old)[0] != split(new)[0]:
                raise Invalid("a file can be renamed only within its folder")
            if old == new:
                return Outcome(self)
            edit = self._names_for(new).rename(split(old)[1], split(new)[1])
            return self._change_names(edit, old, new)

    def delete(self, path: str) -> Outcome:
        with at(path):
            self.tree.view(path)
            folder, name = split(path)
            if (names := self.stored_names(folder)) is None:
                raise ReadOnly("files cannot be deleted from this folder")
            return self._change_names(names.delete(name), path)

    def _names_for(self, path: str) -> StoredNames:
        folder, name = split(path)
        if (names := self.stored_names(folder)) is None:
            raise NotFound("no such file in the image, and none can be added to this folder")
        if why_invalid := names.why_invalid(name):
            raise Invalid(why_invalid)
        return names

    def _review(self, path: str, view: View, after: Snapshot) -> tuple[list[str], bool]:
        """What a save broke or introduced, seen by decoding its result. And if it is a palette."""
        if view.delimited and not view.is_raw:
            try:
                after.tree.content(path)
            except NotFound:
                verify(False, "the file")
            return new_lint(view, after.tree.view(path)), isinstance(view, palette_json.PaletteView)
        lint: list[str] = []
        broken: list[str] = []
        is_palette = False
        for other, before in self.views_of(view.resource):
            is_palette |= isinstance(before, palette_json.PaletteView)
            try:
                after.tree.content(other)
                lint += new_lint(before, after.tree.view(other))
            except PopfsError as error:
                broken.append(other if isinstance(error, NotFound) else str(error))
        if broken:
            more = f" (and {counted(len(broken) - 1, 'more view')})" if len(broken) > 1 else ""
            lint.insert(0, f"{NO_LONGER_DECODES} as {broken[0]}{more}")
        return lint, is_palette

    def views_of(self, resource: str, folder: str = "") -> Iterator[tuple[str, View]]:
        with suppress(PopfsError):
            for name, node in self.tree.entries(folder).items():
                path = join(folder, name)
                if isinstance(node, View) and node.resource == resource:
                    yield path, node
                elif isinstance(node, Folder) and node.resource in ("", resource):
                    yield from () if node.is_repeat else self.views_of(resource, path)


def _then_write(first: Outcome, files: Mapping[str, bytes]) -> Outcome:
    outcome = first

    def write(path: str) -> None:
        nonlocal outcome
        outcome = outcome.followed_by(outcome.snapshot.write(path, files[path]), path)

    as_room_allows(write, list(files))
    return outcome


def as_room_allows(
    write: Callable[[T], None], files: list[T], track: ShowProgress = untracked
) -> None:
    """Write each file. One for which there is no room may fit once the others have shrunk."""
    while files:
        full: list[tuple[T, NoRoom]] = []
        for file in track(files):
            try:
                write(file)
            except NoRoom as error:
                full.append((file, error))
        if len(full) == len(files):
            raise full[0][1]
        files = [file for file, _ in full]


def new_lint(before: View, after: View) -> list[str]:
    """The findings that a change to a file brought in."""
    if after.lint is None:
        return []
    try:
        known = set(before.lint() if before.lint else ())
    except PopfsError:
        known = set()
    return [ranked(line, Rank.PLAYS_BADLY) for line in after.lint() if line not in known]
