"""Putting an earlier state back. It needs only bytes, so it works on an image that won't open."""

import json
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from popfs.errors import NotFound, PopfsError
from popfs.image.external_changes import LOST
from popfs.image.history.index import HistoryIndex, State, digest_of
from popfs.image.history.state_folder import state_home
from popfs.image.host import is_within
from popfs.image.source import base_of
from popfs.image.storage import Storage


@dataclass(frozen=True)
class Undone:
    """What an undo restored."""

    restored: State
    kept_as: int | None
    """The number of the state that was replaced, or None if the image was already so."""
    warnings: list[str]


def _differing(storage: Storage, wanted: dict[str, str]) -> dict[str, str]:
    return {n: digest for n, digest in wanted.items() if digest_of(storage.current(n)) != digest}


def _last_save(storage: Storage, index: HistoryIndex) -> State | None:
    states = (state for state in reversed(index.states) if not state.undone)
    return next((state for state in states if _differing(storage, state.files)), None)


def _changes_of(index: HistoryIndex, states: list[State]) -> dict[str, list[str]] | None:
    """The units that the saves after these states changed, if that is known of them all."""
    if any(str(state.number) not in index.changes for state in states):
        return None
    lists = (units for state in states for units in index.changes[str(state.number)].values())
    return {"undo": sorted({unit for units in lists for unit in units})}


def _newer_saves(image: Path, since: float) -> Iterator[str]:
    """Those to the same files under another name: a DAT alone, or the folder that holds it."""
    for file in state_home().glob("*/history/index.json"):
        with suppress(OSError, ValueError, TypeError, KeyError, RecursionError, PopfsError):
            if file.stat().st_mtime < since - 2:
                continue
            other = Path(json.loads(file.read_bytes())["image"])
            if other == image or not (is_within(other, image) or is_within(image, other)):
                continue
            storage = Storage(other)
            state = _last_save(storage, storage.history.load())
            if state and state.time > since:
                paths = map(storage.real_path, state.files)
                if any(is_within(path, image) for path in paths):
                    yield f"'{state.before}' to {other} is newer; run 'popfs undo' on that"


def undo(path: Path, to: int | None = None, base: str | None = None) -> Undone:
    """Take the last save back in the files that it changed, or restore state `to` in all."""
    storage = Storage(Path(os.path.realpath(path)))
    image, warnings = storage.path, storage.recover()
    with storage.lock():
        index = storage.history.load()
        if to is None:
            state = _last_save(storage, index)
            newer = list(_newer_saves(image, state.time if state else 0))
            if state is None:
                raise NotFound("; ".join(["there is no save to undo", *newer, *warnings]))
            wanted, warnings = _differing(storage, state.files), warnings + newer
        else:
            wanted = _differing(storage, index.files_at(to))
            state = next(state for state in index.states if state.number == to)
        if not wanted:
            return Undone(state, None, warnings)
        if not image.exists() and state.before != LOST:
            warnings.append(_missing(wanted, state, is_plain=to is None))
        if under := base_of(path, base):
            under.ensure_untouched(image, map(storage.real_path, wanted))
        old = {name: storage.current(name) for name in wanted}
        new = {name: storage.history.version(digest) for name, digest in wanted.items()}
        # A jump counts as a save, so that a plain undo takes it back.
        description = f"undo of {state.before}" if to is None else f"undo --to {to}"
        undone = [state] if to is None else [s for s in index.states if s.number >= to]
        undoes = state.number if to is None else None
        warnings += storage.commit(description, old, new, undoes, _changes_of(index, undone))
        kept_as = index.next_number
        theirs = [n for n, data in old.items() if data and index.is_foreign(n, digest_of(data))]
        if theirs:
            changes_to = image.name if theirs == ["."] else ", ".join(theirs)
            warnings.append(
                f"another program's later changes to {changes_to} went too; "
                f"state {kept_as} has them"
            )
        return Undone(state, kept_as, warnings)


def _missing(wanted: dict[str, str], state: State, is_plain: bool) -> str:
    """The warning for an image that is gone. A plain undo does not make part of a folder."""
    if "." in wanted:
        return (
            "the image was missing, so it was made again; if you moved it, that file is unchanged"
        )
    if is_plain:
        raise NotFound(
            "the folder is missing. If you moved it, move it back to undo; "
            f"'undo --to {state.number}' would make a new one, of only the files that saves changed"
        )
    return "the folder was missing, so the new one has only the files that saves changed"
