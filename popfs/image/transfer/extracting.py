"""Copying the tree out to a folder."""

import os
from collections.abc import Sequence
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path

from popfs.errors import Busy, Invalid, NotFound, PopfsError, on_host
from popfs.image.about import ABOUT
from popfs.image.history.store import digest_of
from popfs.image.live import LiveImage
from popfs.image.progress import ShowProgress, untracked
from popfs.image.transfer.manifest import Manifest, load_manifest
from popfs.media.png import colors_of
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


def _ensure_nothing_is_lost(
    image: LiveImage, root: Path, paths: Sequence[str], manifest: Manifest, force: bool
) -> None:
    own = set(map(str, image.own_files()))
    tree = image.version.tree
    for path in paths:
        target = f"{root}/{path}"
        if not os.path.isfile(target) or os.path.islink(target) or path.startswith(f"{ABOUT}/"):
            continue
        if os.path.realpath(target) in own:
            raise Invalid("extracting here would overwrite the image", target)
        if force or digest_of(data := Path(target).read_bytes()) == manifest.files.get(path):
            continue
        with suppress(PopfsError):
            if data == tree.read(path):
                continue
        raise Busy("has changes that are not in the image; import them, or use --force", target)


def extract(
    image: LiveImage,
    root: Path,
    paths: Sequence[str],
    force: bool = False,
    track: ShowProgress = untracked,
) -> int:
    """Returns the number of files. One that does not decode is left out."""
    tree = image.version.tree
    nodes = _chosen(tree, paths)
    with on_host(root):
        manifest = load_manifest(root)
        _ensure_nothing_is_lost(image, root, list(nodes), manifest, force)
        _make_folders(root, list(nodes))
    count = 0
    try:
        for path, node in track(list(nodes.items())):
            try:
                data = b"" if isinstance(node, Link) else tree.read(path)
            except PopfsError:
                if path in paths:
                    raise
                continue
            with on_host(target := f"{root}/{path}"):
                _write(target, node.target if isinstance(node, Link) else data)
            if isinstance(node, View) and not path.startswith(f"{ABOUT}/"):
                manifest.note(path, digest := digest_of(data), digest)
                if node.encode_from:
                    manifest.colors[path] = colors_of(data)
                count += 1
    finally:
        manifest.save(root)
    return count


def _write(target: str, content: bytes | str) -> None:
    # Never through a link, soft or hard, that is already there.
    with suppress(FileNotFoundError):
        os.unlink(target)
    if isinstance(content, str):
        # Some file systems have no symbolic links, and these are only a convenience.
        with suppress(OSError):
            os.symlink(content, target)
        return
    try:
        with open(target, "xb") as file:
            file.write(content)
    except BaseException:
        # A later import would take half a raw file for an edit.
        with suppress(OSError):
            os.unlink(target)
        raise
