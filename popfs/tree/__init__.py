"""Folders and views over immutable bytes, and the cache of what they decode to."""

from popfs.tree.cache import Cache
from popfs.tree.nodes import (
    Content,
    Edit,
    Folder,
    Link,
    Node,
    RealNames,
    Stream,
    View,
    folder_of,
    raw_view,
    read_piece,
)
from popfs.tree.tree import Tree, join, split

__all__ = [
    "Cache",
    "Content",
    "Edit",
    "Folder",
    "Link",
    "Node",
    "RealNames",
    "Stream",
    "Tree",
    "View",
    "folder_of",
    "join",
    "raw_view",
    "read_piece",
    "split",
]
