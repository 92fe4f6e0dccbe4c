"""Copying the tree out to a folder."""

import os
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path

from popfs.errors import Busy, Invalid, NotFound, PopfsError, on_host
from popfs.image import workers
from popfs.image.about import ABOUT, README
from popfs.image.history.index import digest_of
from popfs.image.live import LiveImage
from popfs.image.progress import ShowProgress, untracked
from popfs.image.transfer.earlier import EarlierStates
from popfs.image.transfer.manifest import (
    Manifest,
    Record,
    fingerprint,
    load_manifest,
    next_turn,
    save_manifest,
)
from popfs.image.transfer.sheets import SheetFile
from popfs.media.png import colors_of, compressed
from popfs.tree import SCHEMA_FOLDER, Folder, Link, Node, Tree, View, join, split


def _matching(tree: Tree, pattern: str) -> list[str]:
    path = tree.resolve(pattern)
    if tree.find(path) or not set(path) & set("*?["):
        return [path]
    found = [""]
    for part in path.split("/"):
        folders = [folder for folder in found if isinstance(tree.find(folder), Folder)]
        found = [
            join(f, name) for f in folders for name in tree.entries(f) if fnmatchcase(name, part)
        ]
    if not found:
        raise NotFound("nothing in the image matches", pattern)
    return found


def _chosen(tree: Tree, patterns: Sequence[str]) -> dict[str, Node]:
    starts = [path for pattern in patterns or [""] for path in _matching(tree, pattern)]
    nodes = {path: node for start in starts for path, node in tree.walk(start)}
    # The JSON files point at their schemas.
    if any(isinstance(node, View) and node.is_json for node in nodes.values()):
        nodes |= tree.walk(SCHEMA_FOLDER)
    return {path: node for path, node in nodes.items() if isinstance(node, View | Link)}


def _make_folders(root: Path, paths: Sequence[str]) -> None:
    root.mkdir(parents=True, exist_ok=True)
    for folder in dict.fromkeys([ABOUT, *(split(path)[0] for path in paths)]):
        place = root
        for name in filter(None, folder.split("/")):
            place /= name
            if place.is_symlink():
                raise Invalid("a symbolic link, which 'extract' will not follow", str(place))
            place.mkdir(exist_ok=True)


def _is_replaceable(image: LiveImage, path: str, data: bytes, record: Record | None) -> bool:
    """Whether a file in the folder holds no work that the image lacks."""
    tree = image.loaded.tree
    target = tree.resolve(path)
    if record and digest_of(data) == record.file:
        view = tree.find(target)
        cells = record.cells.items()
        if any(cell.is_edit and cell.look(tree, frame) != cell.shown for frame, cell in cells):
            return image.loaded.snapshot.holds(target, data, record.colors)
        if not (record.is_edit and isinstance(view, View) and view.encode):
            return True
        return (
            record.look(tree, target) == record.shown
            or image.loaded.snapshot.holds(target, data, record.colors)
            # The first release did not record which files were edits.
            or EarlierStates(image, newest=0).that_showed(target, data) is not None
        )
    with suppress(PopfsError):
        return data == (shown := tree.read(target)) or data == compressed(shown)
    return False


def _without_losses(
    image: LiveImage, root: Path, nodes: Mapping[str, Node], manifest: Manifest, force: bool
) -> list[str]:
    """The paths to write. A folder's own README.txt is simply kept."""
    own = image.loaded.source.real_paths()
    paths = list(nodes)
    for path in nodes:
        target = f"{root}/{path}"
        if not os.path.isfile(target) or os.path.islink(target) or path.startswith(f"{ABOUT}/"):
            continue
        if os.path.realpath(target) in own:
            raise Invalid("extracting here would overwrite the image", target)
        if path == README:
            if not _is_replaceable(image, path, Path(target).read_bytes(), manifest.get(path)):
                paths.remove(path)
        elif not (
            force or _is_replaceable(image, path, Path(target).read_bytes(), manifest.get(path))
        ):
            raise Busy("has changes that are not in the image; import them, or use --force", target)
    return paths


def extract(
    image: LiveImage,
    root: Path,
    patterns: Sequence[str],
    force: bool = False,
    track: ShowProgress = untracked,
) -> int:
    """Returns the number of files. One that does not decode is left out."""
    tree = image.loaded.tree
    nodes = _chosen(tree, patterns)
    with on_host(root):
        manifest = load_manifest(root)
        paths = _without_losses(image, root, nodes, manifest, force)
        _make_folders(root, paths)

    def copy(path: str) -> Record | PopfsError | None:
        node, target = nodes[path], tree.resolve(path)
        try:
            # A link whose target stays behind becomes a copy of it.
            if isinstance(node, Link) and target in nodes and _link(f"{root}/{path}", node.target):
                return None
            try:
                view, data = tree.view(target), tree.read(target)
            except PopfsError as error:
                return error if path in patterns else None
            with on_host(f"{root}/{path}"):
                _write(f"{root}/{path}", file := compressed(data))
        except PopfsError as error:
            return error
        if not view.encode:
            return Record(digest := digest_of(file), digest)
        colors = colors_of(data) if view.encode_from else None
        shown = digest_of(data)
        record = Record(digest_of(file), shown, colors, last_seen=(fingerprint(view), shown))
        if view.also_shows:
            sheet = SheetFile(tree, target, data, colors)
            record.cells = {
                frame: sheet.new_record(frame, d) for frame, d in sheet.digests().items()
            }
        return record

    count, turn = 0, next_turn(manifest)
    try:
        for path, record in zip(track(paths), workers.mapped(copy, paths), strict=True):
            if isinstance(record, PopfsError):
                raise record
            if record and not path.startswith(f"{ABOUT}/"):
                record.succeeds(manifest.get(path), turn)
                manifest[path] = record
                count += 1
    finally:
        save_manifest(root, manifest)
    return count


def _link(path: str, target: str) -> bool:
    """False where the system or the disk has no symbolic links."""
    with on_host(path), suppress(FileNotFoundError):
        os.unlink(path)
    with suppress(OSError):
        # Windows cannot follow a link whose target has forward slashes.
        if sys.platform != "win32":
            os.symlink(target, path)
    return os.path.islink(path)


def _write(target: str, content: bytes) -> None:
    # Never through a link, soft or hard, that is already there.
    with suppress(FileNotFoundError):
        os.unlink(target)
    try:
        with open(target, "xb") as file:
            file.write(content)
    except BaseException:
        # A later import would take half a raw file for an edit.
        with suppress(OSError):
            os.unlink(target)
        raise
