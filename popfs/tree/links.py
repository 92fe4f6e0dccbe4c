"""The folder `by-name/`: links to a tree's files, under names that people know."""

from collections.abc import Callable, Mapping
from functools import partial

from popfs.tree.cache import Cache
from popfs.tree.nodes import Folder, Link, Node
from popfs.tree.tree import Tree


def _nested(targets: Mapping[str, str | Folder], depth: int) -> dict[str, Node]:
    groups: dict[str, dict[str, str | Folder]] = {}
    for path, target in targets.items():
        first, _, rest = path.partition("/")
        groups.setdefault(first, {})[rest] = target
    entries: dict[str, Node] = {}
    for name, group in groups.items():
        target = group.get("") or Folder(partial(_nested, group, depth + 1))
        entries[name] = Link("../" * depth + target) if isinstance(target, str) else target
    return entries


def links_folder(targets: Callable[[], Mapping[str, str | Folder]]) -> Folder:
    """A top folder. `targets` gives, for each link's path below it, a file's path in the tree."""
    return Folder(lambda: _nested(targets(), 1), derived=True, has_links=True)


def links_into(root: Mapping[str, Node], targets: Callable[[], Mapping[str, str]]) -> Folder:
    """As `links_folder`, without what `root` lacks. A folder's files are each linked."""
    tree = Tree(Folder(lambda: root), Cache())

    def files(name: str, folder: str) -> dict[str, Node]:
        found = {file: f"{folder}/{file}" for file in tree.entries(folder)}
        return _nested(found, name.count("/") + 2)

    def present() -> dict[str, str | Folder]:
        return {
            name: Folder(partial(files, name, path)) if isinstance(node, Folder) else path
            for name, path in targets().items()
            if (node := tree.find(path))
        }

    return links_folder(present)
