"""Copying the tree out to a folder."""

import os
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path

from popfs.errors import Busy, Held, Invalid, MissingLibrary, NotFound, PopfsError, on_host
from popfs.image import atomic, workers
from popfs.image.about import ABOUT, README
from popfs.image.extracted.folder import ExtractedFolder
from popfs.image.extracted.opening import folder_lock, open_folder
from popfs.image.extracted.originals import add_to_originals
from popfs.image.history.index import digest_of
from popfs.image.live import LiveImage
from popfs.image.progress import ShowProgress, untracked
from popfs.media.png import compressed
from popfs.text import listed
from popfs.tree import SCHEMA_FOLDER, Folder, Link, Node, Tree, View, join, split


def matching(tree: Tree, pattern: str) -> list[str]:
    """The paths that a pattern names, with the companions of those that are files."""
    paths = _named(tree, pattern)
    views = ((path, view) for path in paths if isinstance(view := tree.find(path), View))
    companions = [join(split(path)[0], view.companion) for path, view in views if view.companion]
    return [*dict.fromkeys((*paths, *companions))]


def _named(tree: Tree, pattern: str) -> list[str]:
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
    starts = [path for pattern in patterns or [""] for path in matching(tree, pattern)]
    nodes = {path: node for start in starts for path, node in tree.walk(start)}
    # The JSON files point at their schemas.
    if any(isinstance(node, View) and node.is_json for node in nodes.values()):
        nodes |= tree.walk(SCHEMA_FOLDER)
    return {path: node for path, node in nodes.items() if isinstance(node, View | Link)}


def make_folders(root: Path, paths: Sequence[str]) -> None:
    root.mkdir(parents=True, exist_ok=True)
    for folder in dict.fromkeys([ABOUT, *(split(path)[0] for path in paths)]):
        place = root
        for name in filter(None, folder.split("/")):
            place /= name
            if place.is_symlink():
                raise Invalid("a symbolic link, which popfs will not follow", str(place))
            place.mkdir(exist_ok=True)


def _is_replaceable(folder: ExtractedFolder, tree: Tree, path: str, data: bytes) -> bool:
    """Whether a file holds no work that the image lacks."""
    if digest_of(data) == folder.manifest.files.get(path):
        edits = folder.manifest.edits.get(path, ())
        if not all(map(tree.find, edits)):
            return False
        units = [unit for unit in folder.shown([path]) if path in edits or folder.is_edit(unit)]
        return not units or units == folder.shown_in(folder.image, units, data)
    with suppress(PopfsError):
        return data == (shown := tree.read(tree.resolve(path))) or data == compressed(shown)
    return False


def _files_to_replace(
    image: LiveImage, folder: ExtractedFolder, nodes: Mapping[str, Node], force: bool
) -> tuple[dict[str, str], list[str]]:
    """The paths to write, each with the digest of what is there, and those that are held open.

    A folder's README.txt stays.
    """
    own, found = image.loaded.source.real_paths(), dict.fromkeys(nodes, "")
    edited: dict[str, bool] = {}
    held: list[str] = []
    for path in nodes:
        target = f"{folder.root}/{path}"
        if not os.path.isfile(target) or os.path.islink(target):
            continue
        if os.path.realpath(target) in own:
            raise Invalid("extracting here would overwrite the image", target)
        try:
            found[path] = digest_of(data := _read(Path(target)))
        except Held:
            held.append(path)
            del found[path]
            continue
        if path.startswith(f"{ABOUT}/") or _is_replaceable(folder, image.loaded.tree, path, data):
            continue
        if path == README:
            del found[path]
        elif not force:
            edited[target] = found[path] != folder.manifest.files.get(path)
        folder.manifest.edits.pop(path, None)
    if new := [target for target, is_new in edited.items() if is_new]:
        raise Busy(
            "has changes that are not in the image; import them, or use --force", listed(new)
        )
    if edited:
        cause = (
            "may have changes that are not in the image: it was imported, but the image differs "
            "now; if the image is the newer, extract just this with --force"
        )
        raise Busy(cause, listed([*edited]))
    return found, held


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

    def copy(path: str) -> str | PopfsError:
        """The digest of the new file, if there is one."""
        node, target = nodes[path], tree.resolve(path)
        try:
            # A link whose target stays behind becomes a copy of it.
            may_link = isinstance(node, Link) and target in nodes
            if may_link and _link(root / path, node, old[path]):
                return ""
            try:
                data = compressed(tree.read(target))
            except PopfsError as error:
                return error if path in patterns or isinstance(error, MissingLibrary) else ""
            _replace(root / path, old[path], data)
        except PopfsError as error:
            return error
        return digest_of(data)

    with on_host(root):
        make_folders(root, [])
    with folder_lock(root):
        folder = open_folder(root, image)
        with on_host(root):
            old, held = _files_to_replace(image, folder, nodes, force)
            make_folders(root, [*old])
        files = [path for path in old if not path.startswith(f"{ABOUT}/")]
        for warning in folder.follow_image(set(files)):
            image.warn(warning)
        # First the manifest, so that whatever is written before a kill is known for what it is.
        folder.manifest.unfinished = files
        folder.save()
        written, busy = {}, list[str]()
        lacking: dict[str, list[str]] = {}
        for path, result in zip(track([*old]), workers.mapped(copy, [*old]), strict=True):
            if isinstance(result, Busy):
                (held if isinstance(result, Held) else busy).append(path)
            elif isinstance(result, MissingLibrary) and path not in patterns:
                lacking.setdefault(result.cause, []).append(path)
            elif isinstance(result, PopfsError):
                raise result
            elif result and not path.startswith(f"{ABOUT}/"):
                folder.note_extracted(path, result)
                written[path] = result
        folder.manifest.unfinished = []
        folder.save()
        add_to_originals(root, written)
    for cause, paths in lacking.items():
        image.warn(f"{listed(paths)}: left out, because {cause}")
    causes = {
        "another program saved it meanwhile, so it was kept": busy,
        "another program has it open, so close that and extract again": held,
    }
    if left := [f"{listed(paths)}: {cause}" for cause, paths in causes.items() if paths]:
        raise Busy("; ".join([*left, "the other files are extracted"]))
    return len(written)


def _read(path: Path) -> bytes:
    return atomic.when_not_held(path, path.read_bytes)


def _replace(path: Path, old_digest: str, data: bytes | None) -> None:
    """Replace or remove a file, unless it has changed. Never write through a link."""
    with on_host(path):
        if path.is_symlink():
            path.unlink()
        old = _read(path) if path.exists() else None
        if old == data:
            return
        if old is not None and digest_of(old) != old_digest:
            raise Busy("another program has saved it", str(path))
    atomic.replace_files([atomic.Replacement(path, old, data)], is_durable=False)


def _link(path: Path, link: Node, old_digest: str) -> bool:
    """False where the system or the disk has no symbolic links."""
    assert isinstance(link, Link)
    # Windows cannot follow a link whose target has forward slashes.
    if sys.platform != "win32":
        _replace(path, old_digest, None)
        with suppress(OSError):
            os.symlink(link.target, path)
    return path.is_symlink()
