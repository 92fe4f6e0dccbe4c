"""The folder that keeps an image's earlier states, and the record of a commit that is under way."""

from __future__ import annotations

import json
import os
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from popfs import limits
from popfs.errors import HostError, Invalid, PopfsError
from popfs.image import atomic
from popfs.image.history.index import (
    HistoryIndex,
    NewerFormat,
    State,
    are_sound_changes,
    digest_of,
    ensure_sealed,
    sealed,
)
from popfs.image.history.state_folder import make_private, state_folder
from popfs.lazy import lazy_imports

with lazy_imports():
    from popfs.image.history import versions

_MALFORMED = (ValueError, TypeError, KeyError, AttributeError, RecursionError)


class _Damaged(Invalid):
    pass


@dataclass
class Intent:
    """A commit that has begun. It holds all that the index is to learn once it has happened."""

    state: State
    new: dict[str, str]
    """The digests that the files are to have."""
    undoes: int | None
    """The states from this number on are undone by it."""
    sizes: dict[str, int]
    bases: dict[str, str]
    changes: dict[str, list[str]] | None = None


class History:
    """One image's store. Whoever changes it holds the lock for saving."""

    def __init__(self, image: Path, bound: int = limits.HISTORY_BYTES) -> None:
        self.folder = state_folder(image) / "history"
        self._image = image
        self._bound = bound
        self._index_file, self._intent_file = (
            self.folder / "index.json",
            self.folder / "intent.json",
        )
        self._parsed: tuple[bytes, HistoryIndex] | None = None

    def load(self) -> HistoryIndex:
        try:
            text = self._index_file.read_bytes()
            if self._parsed is None or self._parsed[0] != text:
                self._parsed = text, HistoryIndex.parse(text)
            return self._parsed[1].copy()
        except NewerFormat:
            raise Invalid(
                f"the undo history in {self.folder} is from a newer popfs, "
                "so saves are refused until you upgrade or move that folder away"
            ) from None
        except (FileNotFoundError, NotADirectoryError):
            if not any(self.folder.glob("*.gz")):
                return HistoryIndex()
        except (IsADirectoryError, *_MALFORMED):
            pass
        except OSError as error:
            raise self.unusable(error) from error
        raise _Damaged(
            f"the undo history in {self.folder} is damaged; "
            "saving still works, and the next save sets it aside and starts a new one"
        )

    def store(self, index: HistoryIndex) -> None:
        with self._writing():
            text = index.text(str(self._image))
            atomic.write_durably({self._index_file: text})
            self._parsed = text, index.copy()

    def trouble(self) -> str:
        """What is wrong with the store and what that means for saving, or nothing."""
        try:
            self.load()
        except PopfsError as error:
            return str(error)
        nearest = atomic.nearest_folder(self.folder)
        if nearest.is_dir() and os.access(nearest, os.W_OK):
            return ""
        return str(self.unusable(OSError(f"{nearest} is not a writable folder")))

    def version(self, digest: str, intent: Intent | None = None) -> bytes | None:
        """A kept version, which with `intent` may be one that the index does not list yet."""
        index = HistoryIndex(bases=intent.bases) if intent else self.load()
        return versions.Versions(self.folder).read(digest, index) if digest else None

    def _plan(
        self,
        index: HistoryIndex,
        old: Mapping[str, bytes | None],
        new: Mapping[str, bytes | None],
        state: State,
        undoes: int | None,
    ) -> tuple[Intent, dict[Path, bytes]]:
        digests = {name: digest_of(data) for name, data in old.items()}
        origin = state.origin
        if not index.states:
            origin = "original"
        elif any(index.is_foreign(name, digest) for name, digest in digests.items()):
            origin = "other-program"
        files: dict[Path, bytes] = {}
        for name, data in old.items():
            if data is not None:
                earlier = (
                    each.files[name] for each in reversed(index.states) if name in each.files
                )
                label = self._image.name if name == "." else name
                files |= versions.Versions(self.folder).pack(
                    label, data, digests[name], next(earlier, ""), index
                )
        kept = [digest for digest in digests.values() if digest]
        intent = Intent(
            replace(state, number=index.next_number, origin=origin, files=digests),
            {name: digest_of(data) for name, data in new.items()},
            undoes,
            {digest: index.sizes[digest] for digest in kept},
            {digest: index.bases[digest] for digest in kept if digest in index.bases},
        )
        return intent, files

    def rehearse(self, old: Mapping[str, bytes | None]) -> dict[Path, int]:
        """Fail as `begin` would. Returns how many bytes it and `finish` need, and where."""
        try:
            index = self.load()
        except _Damaged:
            index = HistoryIndex()
        intent, files = self._plan(index, old, old, State(0, 0.0, "", "save", {}), None)
        records = len(index.text(str(self._image))) + 2 * len(sealed(vars(intent)))
        return {self._index_file: records, self._intent_file: records} | {
            path: len(data) for path, data in files.items()
        }

    def begin(
        self,
        old: Mapping[str, bytes | None],
        new: Mapping[str, bytes | None],
        before: str,
        origin: str = "save",
        undoes: int | None = None,
        changes: dict[str, list[str]] | None = None,
    ) -> tuple[Intent, list[str]]:
        """Keep `old` durably, and record that it is to become `new`. Also returns warnings."""
        warnings: list[str] = []
        with self._writing():
            state = State(0, time.time(), before, origin, {}, undoes is not None)
            intent, files = self._plan(self._open(warnings), old, new, state, undoes)
            intent.changes = changes
            atomic.write_durably(files | {self._intent_file: sealed(vars(intent))})
        return intent, warnings

    def has_intent(self) -> bool:
        return os.path.exists(self._intent_file)

    def intent(self) -> Intent | None:
        """The commit that has begun and not ended. A damaged record is set aside."""
        with self._writing(), suppress(FileNotFoundError):
            try:
                ensure_sealed(text := self._intent_file.read_bytes())
                fields = json.loads(text)
                del fields["crc"]
                intent = Intent(**fields | {"state": State(**fields["state"])})
                if intent.state.is_sound() and are_sound_changes(intent.changes or {}):
                    return intent
            except _MALFORMED:
                pass
            self._intent_file.replace(self.folder / "damaged-intent.json")
        return None

    def finish(self, intent: Intent) -> None:
        """Enter a commit that has happened. This may be repeated."""
        with self._writing():
            try:
                index = self.load()
            except _Damaged:
                self._intent_file.replace(self.folder / "damaged-intent.json")
                return
            if index.next_number <= intent.state.number:
                first = intent.undoes or index.next_number
                index.states = [
                    *(replace(s, undone=True) if s.number >= first else s for s in index.states),
                    intent.state,
                ]
                index.written |= intent.new
                index.sizes |= intent.sizes
                index.bases = {d: b for d, b in index.bases.items() if d not in intent.sizes}
                index.bases |= intent.bases
                if intent.changes is not None:
                    index.changes[str(intent.state.number)] = intent.changes
                has_thinned = index.thin(self._bound, limits.HISTORY_STATES)
                index.forget_old_changes()
                self.store(index)
                if has_thinned:
                    versions.Versions(self.folder).remove_unlisted(index)
            self._intent_file.unlink()

    def abandon(self) -> None:
        """Forget a commit that has been rolled back."""
        with self._writing():
            self._intent_file.unlink(missing_ok=True)
            atomic.sync_folder(self.folder)

    def _open(self, warnings: list[str]) -> HistoryIndex:
        try:
            index = self.load()
        except _Damaged:
            aside = self.folder.with_name(f"damaged-history-{time.time_ns()}")
            self.folder.rename(aside)
            warnings.append(f"the undo history was damaged and starts anew; the old is in {aside}")
            index = HistoryIndex()
        if not index.states:
            make_private(self.folder)
            # Kept versions without an index count as damage, so the index comes first.
            self.store(index)
            atomic.sync_folder(self.folder.parent)
            atomic.sync_folder(self.folder.parent.parent)
        return index

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise self.unusable(error) from error

    def unusable(self, error: OSError) -> HostError:
        failure = HostError(error)
        failure.cause = (
            f"the undo history cannot be kept in {self.folder} ({failure.cause}), "
            "so saves are refused; mend that or set XDG_STATE_HOME"
        )
        return failure
