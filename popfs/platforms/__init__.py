"""The platforms. `registry` lists them, and tells them apart by content."""

from popfs.platforms.registry import open_file, open_folder

__all__ = ["open_file", "open_folder"]
