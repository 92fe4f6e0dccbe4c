"""An extracted folder's own state of the game: what its files hold, with all their edits so far."""

import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

from popfs import limits
from popfs.errors import PopfsError, at
from popfs.image import save_rule
from popfs.image.extracted.files import (
    Shown,
    exact_paths,
    merge_order,
    named,
    shown_by,
    target_of,
    why_unsavable,
)
from popfs.image.extracted.manifest import Manifest
from popfs.image.extracted.states import KeptStates
from popfs.image.history.index import digest_of
from popfs.image.host import read_host_file
from popfs.image.merge import Keys, merge, values_at
from popfs.image.snapshot import Snapshot
from popfs.image.timeline import Timeline
from popfs.image.units import (
    Changes,
    colors_of,
    differs,
    overlaps_any,
    unit_at,
)
from popfs.lazy import lazy_imports
from popfs.media.picture import Color, KnownColors, Picture
from popfs.media.png import compressed, with_colors, write_png
from popfs.media.png_view import PictureView
from popfs.media.sheet_view import SheetView
from popfs.tree import Tree, Unit

with lazy_imports():
    from popfs.media import frame_sheet_import

EXTRACTED_SINCE = "a save that was extracted since"


def _digest_of_value(keys: Keys, value: object) -> str:
    if isinstance(value, Picture):
        value = b"%d %d %b" % (value.width, value.height, value.pixels)
    return digest_of(value if isinstance(value, bytes) else repr((keys, value)).encode())


def view_digest(tree: Tree, path: str, colors: str) -> str:
    """As the first format of the manifest has it: of the file, with a picture in these colours."""
    with suppress(PopfsError, ValueError):
        data, is_picture = tree.read(path), colors and colors_of(tree.find(path))
        return digest_of(with_colors(data, bytes.fromhex(colors)) if is_picture else data)
    return ""


class ExtractedFolder:
    """The folder `root`, beside the state `image` of the image that a command was given."""

    def __init__(self, root: Path, manifest: Manifest, image: Snapshot) -> None:
        self.root, self.manifest, self.image = root, manifest, image
        self._shown_by = cache(lambda game, file: shown_by(game.tree, [file]))
        self.outdated = set(manifest.outdated)
        known = dict.fromkeys([*manifest.files, *manifest.unfinished])
        present = [file for file in known if os.path.isfile(f"{root}/{file}")]
        self.files = [file for file in present if not why_unsavable(image, file)]
        """Those that popfs knows, and that this image can take."""
        self.states = KeptStates(root, manifest, image)
        self.game = self.states.newest()
        for file in manifest.unfinished:
            with suppress(PopfsError):
                shown = compressed(self.game.tree.read(target_of(self.game.tree, file)))
                # A new file that differs is an edit of what was written.
                if self.read(file) == shown or file not in manifest.files:
                    self.note_extracted(file, digest_of(shown))
        manifest.unfinished = []

    def read(self, file: str) -> bytes:
        return read_host_file(self.root / file, limits.FILE_BYTES)

    def shown(self, files: Iterable[str], game: Snapshot | None = None) -> list[Shown]:
        """The units of these files, in the folder's state unless another is given."""
        return [unit for file in files for unit in self._shown_by(game or self.game, file)]

    def note_extracted(self, file: str, digest: str) -> None:
        self.manifest.files[file] = digest
        self.outdated.discard(file)
        self.note_colors(file)

    def note_edits(self, files: Mapping[str, bytes], units: Iterable[Shown]) -> None:
        self.manifest.files |= {file: digest_of(data) for file, data in files.items()}
        for each in units:
            if not self.is_edit(each):
                self.manifest.edits.setdefault(each.file, []).append(each.path)

    def is_edit(self, unit: Shown) -> bool:
        """Whether it may be a person's work, which `extract` could not write again."""
        return unit.path in self.manifest.edits.get(unit.file, ())

    def edited_units(self) -> Iterator[Unit]:
        paths = (path for each in self.manifest.edits.values() for path in each)
        return (unit_at(self.game.tree, path) for path in paths)

    def note_outdated(self, units: Iterable[Shown]) -> None:
        """A sheet is never outdated as a whole, since each cell is judged when it is saved."""
        self.outdated |= {each.file for each in units if not each.is_cell}

    def note_colors(self, file: str) -> None:
        if colors := colors_of(self.game.tree.find(target_of(self.game.tree, file))):
            self.manifest.colors[file] = b"".join(map(bytes, colors)).hex()

    def extracted_colors(self, file: str) -> list[Color]:
        parts = bytes.fromhex(self.manifest.colors.get(file, ""))
        return list(zip(parts[::3], parts[1::3], parts[2::3], strict=False))

    def changed_cells(self, game: Snapshot, file: str, data: bytes) -> dict[str, Picture]:
        """The cells of a sheet that differ from `game`, by the paths of their frames."""
        view = game.tree.view(target_of(game.tree, file))
        assert isinstance(view, SheetView)
        known = KnownColors(self.extracted_colors(file))
        return frame_sheet_import.read_sheet(view.sheet, data, known).painted

    def with_file(self, game: Snapshot, unit: Shown, content: bytes | Picture) -> Snapshot:
        """`game` with a file, or one of `changed_cells`, stored as written."""
        if isinstance(content, Picture):
            view = game.tree.view(unit.path)
            assert isinstance(view, PictureView)
            content = write_png(content, view.frame.palette)
        colors = self.extracted_colors(unit.file)
        return save_rule.save(game, unit.path, content, Timeline(), extracted_in=colors).snapshot

    def with_units(self, game: Snapshot, units: Sequence[Shown]) -> Snapshot:
        """`game` with these units as the folder's files have them, as far as it takes them."""
        contents = {file: self.read(file) for file in {unit.file for unit in units}}
        sheets = {unit.file for unit in units if unit.is_cell}
        cells = {file: self.changed_cells(game, file, contents[file]) for file in sheets}
        for unit in units:
            content = cells[unit.file].get(unit.path) if unit.is_cell else contents[unit.file]
            with suppress(PopfsError):
                game = self.with_file(game, unit, content) if content else game
        return game

    def shown_in(self, game: Snapshot, units: Sequence[Shown], data: bytes) -> list[Shown]:
        """Those of one file's units that `game` has just as `data` does."""
        with suppress(PopfsError):
            if not units[0].is_cell:
                return [*units] * (self.with_file(game, units[0], data) is game)
            changed = self.changed_cells(game, units[0].file, data)
            return [unit for unit in units if unit.path not in changed]
        return []

    def not_in_state(self, files: Iterable[str]) -> list[Shown]:
        """What these files show, and the folder's state has differently."""
        tree, found = self.game.tree, []
        for file in files:
            with suppress(PopfsError):
                if (data := self.read(file)) != compressed(tree.read(target_of(tree, file))):
                    same = self.shown_in(self.game, units := shown_by(tree, [file]), data)
                    found += [unit for unit in units if unit not in same]
        return found

    def paths_for(self, units: Iterable[Shown]) -> list[str]:
        """The paths by which `merge` compares these units."""
        tree = self.game.tree
        edited = {
            p for each in self.manifest.edits.values() for q in each for p in exact_paths(tree, q)
        }
        return merge_order(tree, (p for u in units for p in exact_paths(tree, u.path)), edited)

    def is_same_kind(self, other: Snapshot) -> bool:
        """Another kind of image has the folder's files converted, or lacks them."""
        return self.game.game.kind == other.game.kind

    def differing(self, other: Snapshot, files: Iterable[str]) -> list[Shown]:
        """What these files show that `other` has differently."""
        units, tree = self.shown(files) if other is not self.game else (), self.game.tree
        return [u for u in units if differs(tree, other.tree, exact_paths(tree, u.path)[-1])]

    def once_had(self, path: str, keys: Keys, value: object) -> bool:
        """Whether the image's `value` at `path` is one that an earlier state of the folder had."""
        views = (entry.split(" ", 2) for entry in self.manifest.earlier_views.get(path, ()))
        return _digest_of_value(keys, value) in self.manifest.earlier.get(path, ()) or any(
            view_digest(self.image.tree, rest[-1], rest[0]) == digest
            for digest, *rest in views
            if rest
        )

    def _is_behind(self, unit: Shown) -> bool:
        path = exact_paths(self.game.tree, unit.path)[-1]
        return any(self.once_had(path, *each) for each in values_at(self.image.tree, path).items())

    def follow_image(
        self, files: Collection[str], origin: Callable[[Unit], str] = lambda unit: EXTRACTED_SINCE
    ) -> list[str]:
        """Take the image's content for all but what the folder's other files show.

        An edit that the image has yet to get stays, whichever file shows it. `origin` tells what
        changed a unit in the image. Returns warnings.
        """
        image = self.image
        wanted = self.shown(files, image)
        units = {each.unit for each in wanted}
        others = self.differing(image, [file for file in self.files if file not in files])
        waiting = {each.unit for each in others if self.is_edit(each) and self._is_behind(each)}
        kept = [
            each
            for each in others
            if each.unit in waiting or units.isdisjoint({each.unit, Unit(each.unit.resource)})
        ]
        outdated = [each for each in others if self.is_edit(each) and each not in kept]
        game = image
        again = [each for each in wanted if kept and not overlaps_any(each.unit, waiting)]
        for source, chosen in (self.game, kept), (image, again):
            with at(f"{self.root} cannot keep its other files beside these; use a new folder"):
                merged = merge(game, game, source, self.paths_for(chosen), lambda path, side: True)
            game = merged.outcome.snapshot
        self.note_outdated(changed := self.differing(game, self.files))
        moved_on = {*changed}.difference(kept)
        self.move_to(game, {each.unit: origin(each.unit) for each in changed}, moved_on)
        why = "holds an edit that the image lacks or has changed since; 'import' will pass over it"
        return [f"{name} {why}" for name in named(outdated).values()]

    def move_to(self, game: Snapshot, changes: Changes, differing: Iterable[Shown]) -> None:
        """Make `game` the folder's state, and remember what the present one has differently."""
        manifest = self.manifest
        for path in self.paths_for(differing):
            old, new = values_at(self.game.tree, path), values_at(game.tree, path)
            gone = (_digest_of_value(*each) for each in old.items() if each not in new.items())
            manifest.earlier[path] = sorted({*manifest.earlier.get(path, ()), *gone})
        self.states.add_step(self.game, changes, game)
        self.game = game

    def save(self) -> None:
        self.manifest.outdated = sorted(self.outdated)
        self.states.save()
