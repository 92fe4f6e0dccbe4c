"""Prince of Persia disks, DAT files and ROMs as trees of ordinary files.

The names here are the whole public API. See docs/python.md.
"""

from typing import TYPE_CHECKING

from popfs.errors import PopfsError
from popfs.lazy import lazy_imports

if TYPE_CHECKING:
    from popfs.image.api import Entry, Image
else:
    with lazy_imports():
        from popfs.image import api as _api

    def __getattr__(name: str) -> object:
        # On first use, so that importing a codec does not import the layers above it.
        if name not in __all__:
            raise AttributeError(f"module 'popfs' has no attribute {name!r}")
        return getattr(_api, name)


__all__ = ["Entry", "Image", "PopfsError"]
__version__ = "1.2.0"
