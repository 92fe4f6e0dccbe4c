"""What every layer is: files for a platform to open, and a way to store changes to them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import NamedTuple


class Layer(ABC):
    """`HostFiles` that can be saved to. Like a tree, a layer never changes."""

    warnings: tuple[str, ...] = ()
    """What a user should know about how it was opened."""

    @property
    def has_base(self) -> bool:
        return False

    @property
    def unchecked_base(self) -> bytes | None:
        """The image below a patch that cannot tell whether it was made for that image."""
        return None

    def is_from_base(self, name: str) -> bool:
        return False

    @abstractmethod
    def files(self, folder: str = "") -> list[str]: ...

    @abstractmethod
    def folders(self, folder: str = "") -> list[str]: ...

    @abstractmethod
    def read(self, name: str) -> bytes: ...

    @abstractmethod
    def after(self, edits: Mapping[str, bytes]) -> Layer:
        """The layer once these files have been stored."""

    @property
    @abstractmethod
    def bottom(self) -> Layer:
        """The host's folder, in which saves end up."""


class GameFiles(NamedTuple):
    """A layer, and which of its files is the image. A whole game folder has no name."""

    layer: Layer
    name: str | None
