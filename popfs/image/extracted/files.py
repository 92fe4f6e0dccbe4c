"""Finding the files of an extracted folder, and the paths by which `merge` compares them."""

import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from popfs.errors import PopfsError, on_host
from popfs.image.about import ABOUT, PROBLEMS, README
from popfs.image.editors import is_editors_own
from popfs.image.snapshot import Snapshot
from popfs.image.units import unit_at, unit_paths
from popfs.media.palette_json import PaletteView
from popfs.media.png_view import PictureView
from popfs.text import listed
from popfs.tree import Folder, SaveOrder, Tree, Unit, View, join, split

MAY_BE_NEWER = "is left out: it differs from the image, which may be the newer"
REPLACES = (
    "replaces changes made in the image that the file did not have; 'popfs undo' restores them"
)


class Shown(NamedTuple):
    """One unit as a file of the folder shows it."""

    file: str
    path: str
    """The file's path in the tree, with a link followed. For a sheet, the path of one frame."""
    is_cell: bool
    unit: Unit


def files_in(root: Path, tree: Tree, folder: str = "") -> Iterator[str]:
    with on_host(root / folder):
        entries = sorted(os.scandir(root / folder), key=lambda entry: entry.name)
    names = {entry.name for entry in entries}
    for entry in entries:
        path = path_in_tree(root, tree, folder, entry.name, names)
        if entry.is_dir() and isinstance(tree.find(path), Folder):
            yield from () if path == ABOUT else files_in(root, tree, path)
        elif not is_ignored(tree, path, entry.is_symlink()):
            yield path


def path_in_tree(root: Path, tree: Tree, folder: str, name: str, listed: Collection[str]) -> str:
    """Where the host ignores case, `01.JSON` is the tree's `01.json`. `listed` are its names."""
    if not tree.find(join(folder, name)):
        with suppress(PopfsError):
            for own in tree.laid_out(folder):
                is_respelt = own.casefold() == name.casefold() and own not in listed
                if is_respelt and os.path.lexists(root / folder / own):
                    return join(folder, own)
    return join(folder, name)


def is_ignored(tree: Tree, path: str, is_link: bool) -> bool:
    """Whether nobody can mean this file of a folder to be stored."""
    name = split(path)[1]
    if name.startswith(".") or path in (README, PROBLEMS):
        return True
    return (is_link and tree.resolve(path) != path) or (
        is_editors_own(name) and not tree.find(path)
    )


def target_of(tree: Tree, file: str) -> str:
    return file if "\\" in file else tree.resolve(file)


def why_unsavable(snapshot: Snapshot, file: str) -> str | None:
    path = target_of(snapshot.tree, file)
    if isinstance(view := snapshot.tree.find(path), View):
        return None if view.encode else "it is read-only"
    names = snapshot.stored_names(split(path)[0])
    return names.why_invalid(split(path)[1]) if names else "the image has no such file"


def shown_by(tree: Tree, files: Iterable[str]) -> list[Shown]:
    targets = ((file, target_of(tree, file)) for file in files)
    return [
        Shown(file, path, path != target, unit_at(tree, path))
        for file, target in targets
        for path in unit_paths(tree, target)
    ]


def named(units: Iterable[Shown]) -> dict[str, str]:
    """By file, a name for it in a message. A sheet's cells share one."""
    cells: dict[str, list[str]] = {}
    for file, path, is_cell, _ in units:
        cells.setdefault(file, []).extend([path] * is_cell)
    return {file: f"{listed(on)} on {file}" if on else file for file, on in cells.items()}


def save_order(tree: Tree, path: str) -> tuple[SaveOrder, bool]:
    if not isinstance(view := tree.find(path), View):
        return SaveOrder.NEW_FILE, False
    return SaveOrder.RAW if view.is_raw else view.order, not view.is_json


def exact_paths(tree: Tree, path: str) -> list[str]:
    """XML, MIDI and WAV do not hold all of their unit, so it is compared by its raw file."""
    view = tree.find(path)
    if not isinstance(view, View) or isinstance(view, PictureView | PaletteView):
        return [path]
    if view.is_json or view.is_raw or not view.resource:
        return [path]
    return [view.resource, path] if view.part else [view.resource]


def merge_order(tree: Tree, paths: Iterable[str], edited: Collection[str] = ()) -> list[str]:
    """A raw file that nobody has edited comes last: its bytes may depend on where it is stored."""

    def rank(path: str) -> tuple[bool, tuple[SaveOrder, bool]]:
        order = save_order(tree, path)
        return order[0] is SaveOrder.RAW and path not in edited, order

    return sorted(dict.fromkeys(paths), key=rank)
