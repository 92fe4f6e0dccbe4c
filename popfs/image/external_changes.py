"""Backing up files that another program overwrites during a mount, whose copy may be the last."""

from collections.abc import Callable, Collection, Mapping
from contextlib import AbstractContextManager, suppress

from popfs.errors import PopfsError
from popfs.image.history.store import History


class ExternalChangeBackup:
    """Backs up files that another program overwrites. `lock` takes the lock for saving."""

    def __init__(
        self,
        history: History,
        lock: Callable[[], AbstractContextManager[None]],
        warn: Callable[[str], None],
        lone_name: str | None,
    ) -> None:
        self._history = history
        self._lock = lock
        self._warn = warn
        self._lone_name = lone_name
        self._has_kept = False
        """Set while the image does not open, so that it is kept only once."""
        self._losses: dict[int, dict[str, bytes]] = {}
        """The files that are still lost, by the number of the state that keeps them."""

    def replaced(self, old: Mapping[str, bytes], lost: Collection[str]) -> None:
        """Another program has changed these files, and removed or ruined those in `lost`."""
        if not old or self._has_kept:
            return
        self._has_kept = True
        try:
            with self._lock():
                if lost:
                    self._losses[self._history.keep_lost(old)] = dict(old)
                else:
                    self._history.keep_overwritten(old)
            for name in lost:
                self._warn(
                    f"{self._lone_name or name} is gone or ruined; 'popfs undo' can bring it back"
                )
        except PopfsError as error:
            self._warn(f"another program changed the image, and {error}")

    def opens(self, files: Mapping[str, bytes], sound: Collection[str]) -> None:
        """The image opens. A file that is sound again may only have been seen half written."""
        self._has_kept = False
        for number, old in list(self._losses.items()):
            differing = [name for name in old if files.get(name) != old[name]]
            if all(name in sound for name in differing):
                del self._losses[number]
                with suppress(PopfsError), self._lock():
                    self._history.pass_over(number, forget=not differing)
