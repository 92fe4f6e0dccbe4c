"""An image's kept states, opened as games. They tell a file that is merely old from an edit."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

from popfs.errors import PopfsError
from popfs.image.live import LiveImage
from popfs.image.snapshot import Snapshot
from popfs.image.source import no_base
from popfs.layers.layer import GameFiles
from popfs.layers.opening import open_layers
from popfs.layers.replaced import ReplacedFiles
from popfs.media.png import compressed
from popfs.tree import Cache, View


def files_at(image: LiveImage, number: int) -> GameFiles:
    """The game as it was in a kept state."""
    source, digests = image.loaded.source, image.history.load().files_at(number)
    files = {source.host_name or name: image.history.version(d) for name, d in digests.items()}
    stored = GameFiles(ReplacedFiles(source.host, files), source.host_name)
    return open_layers(stored, source.base.files if source.base else None, no_base)


class EarlierStates:
    """The oldest state and the newest few, which are opened only when they are first needed."""

    def __init__(self, image: LiveImage, newest: int = 20) -> None:
        self._image = image
        self._newest = newest

    @cached_property
    def _snapshots(self) -> list[Snapshot]:
        found = []
        with suppress(PopfsError):
            states = self._image.history.load().states
            for state in states[:1] + states[:0:-1][: self._newest]:
                with suppress(PopfsError):
                    found.append(Snapshot(*files_at(self._image, state.number), Cache()))
        return found

    def differing_at(self, path: str) -> Iterator[Snapshot]:
        """A state for each of the earlier contents of `path`."""
        seen = []
        for snapshot in self._snapshots:
            view = snapshot.tree.find(path)
            if isinstance(view, View) and view.sources not in seen:
                seen.append(view.sources)
                yield snapshot

    def that_showed(self, path: str, data: bytes) -> Snapshot | None:
        """A state in which `data` is what `extract` or a mount gave for `path`."""
        for snapshot in self.differing_at(path):
            with suppress(PopfsError):
                if data == (shown := snapshot.tree.read(path)) or data == compressed(shown):
                    return snapshot
        return None
