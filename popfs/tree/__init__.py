"""Folders and views over immutable bytes, and the cache of what they decode to."""

from popfs.tree.cache import Cache
from popfs.tree.nodes import (
    NO_CHANGE,
    Content,
    Edit,
    Folder,
    LazyEntries,
    Link,
    Node,
    SaveOrder,
    StoredNames,
    StoredResource,
    Stream,
    Unit,
    View,
    folder_of,
    read_piece,
)
from popfs.tree.tree import SCHEMA_FOLDER, Tree, join, split

__all__ = [
    "NO_CHANGE",
    "SCHEMA_FOLDER",
    "Cache",
    "Content",
    "Edit",
    "Folder",
    "LazyEntries",
    "Link",
    "Node",
    "SaveOrder",
    "StoredNames",
    "StoredResource",
    "Stream",
    "Tree",
    "Unit",
    "View",
    "folder_of",
    "join",
    "read_piece",
    "split",
]
