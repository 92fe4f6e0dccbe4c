"""Saving several files that were all made from one state of the image, as a copy or an import does.

Each save changes what other views show. A later file must not take that back just because it was
read earlier, and a picture must be read in the colours that it had then.
"""

from contextlib import suppress
from typing import NamedTuple

from popfs.errors import PopfsError
from popfs.image.snapshot import Outcome, Snapshot
from popfs.media.png import colors_of
from popfs.tree import View


class Step(NamedTuple):
    """What saving one file of a series does."""

    outcome: Outcome
    is_stale: bool = False
    """The file only repeats what the image showed before the series, so it was left out."""
    replaces: tuple[str, ...] = ()
    """The earlier files of the series whose edits this one overwrites."""


class SaveSeries:
    """The files saved since the image was `before`."""

    def __init__(self, before: Snapshot) -> None:
        self._before = before
        self._saved: dict[str, tuple[View, tuple[str, bytes, bytes | None]]] = {}

    def write(
        self,
        snapshot: Snapshot,
        path: str,
        data: bytes,
        colors: bytes | None = None,
        name: str = "",
    ) -> Step:
        """As `Snapshot.write`. Call `note` once the outcome is taken.

        A file goes by `path`, or by `name` where several stand for one path.
        """
        view, is_repeat = self._before.tree.find(path), (name or path) in self._saved
        if not isinstance(view, View) or is_repeat or self._is_as_before(snapshot, path):
            return Step(snapshot.write(path, data, colors))
        if self._before.holds(path, data, colors):
            return Step(Outcome(snapshot), is_stale=True)
        if view.encode_from:
            colors = colors or colors_of(self._before.tree.read(path))
        if view.also_shows:
            outcome = snapshot.write_changes(self._before, path, data, colors)
        else:
            outcome = snapshot.write(path, data, colors)
        replaces = (
            earlier
            for earlier, (other, saved) in self._saved.items()
            if view.overlaps(other) and not outcome.snapshot.holds(*saved)
        )
        return Step(outcome, replaces=() if outcome.snapshot is snapshot else tuple(replaces))

    def note(self, path: str, data: bytes, colors: bytes | None = None, name: str = "") -> None:
        """A file has changed the image."""
        if isinstance(view := self._before.tree.find(path), View):
            self._saved[name or path] = view, (path, data, colors)

    def _is_as_before(self, snapshot: Snapshot, path: str) -> bool:
        then, now = self._before.tree, snapshot.tree
        with suppress(PopfsError):
            return then.view(path).sources == now.view(path).sources or (
                then.read(path) == now.read(path)
            )
        return True
