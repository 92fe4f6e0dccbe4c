"""Putting an earlier state back. It needs only bytes, so it works on an image that won't open."""

import os
from dataclasses import dataclass
from pathlib import Path

from popfs.errors import NotFound, on_host
from popfs.image import atomic
from popfs.image.history.store import History, HistoryIndex, State, digest_of
from popfs.image.host import read_host_file
from popfs.image.locks import save_lock


@dataclass(frozen=True)
class Undone:
    """What an undo restored."""

    restored: State
    kept_as: int | None
    """The number of the state that was replaced, or None if the image was already so."""
    warnings: list[str]


def _current(image: Path, names: dict[str, str]) -> dict[str, bytes]:
    return {name: read_host_file(image / name) for name in names if (image / name).exists()}


def _differing(image: Path, wanted: dict[str, str]) -> dict[str, str]:
    found = {name: digest_of(data) for name, data in _current(image, wanted).items()}
    return {name: digest for name, digest in wanted.items() if found.get(name, "") != digest}


def _last_save(image: Path, index: HistoryIndex) -> State:
    # A save that was killed halfway left a state that is no different from the image.
    for state in reversed(index.states):
        if not state.undone and _differing(image, state.files):
            return state
    raise NotFound("there is no save to undo")


def undo(path: Path, to: int | None = None) -> Undone:
    """Take the last save back in the files that it changed, or restore state `to` in all."""
    image = Path(os.path.realpath(path))
    history = History(image)
    with save_lock(image if image.is_dir() else image.parent):
        index = history.load()
        if to is None:
            state = _last_save(image, index)
            wanted = _differing(image, state.files)
        else:
            wanted = _differing(image, index.files_at(to))
            state = next(state for state in index.states if state.number == to)
        if not wanted:
            return Undone(state, None, [])
        old = dict.fromkeys(wanted) | _current(image, wanted)
        new = {name: history.version(digest) if digest else None for name, digest in wanted.items()}
        changes = [
            atomic.Replacement(Path(os.path.realpath(image / name)), old.get(name), data)
            for name, data in new.items()
        ]
        for change in changes:
            with on_host(change.path.parent):
                change.path.parent.mkdir(parents=True, exist_ok=True)
            atomic.ensure_replaceable(change.path)
        # A jump counts as a save, so that a plain undo takes it back.
        description = f"undo of {state.before}" if to is None else f"undo --to {to}"
        undoes = state.number if to is None else None
        with history.keeping(old, new, description, undoes=undoes) as warnings:
            atomic.replace_files(changes)
        kept_as = index.next_number
        if theirs := [name for name, data in old.items() if index.is_foreign(name, data)]:
            changes_to = image.name if theirs == ["."] else ", ".join(theirs)
            warnings.append(
                f"another program's later changes to {changes_to} went too; "
                f"state {kept_as} has them"
            )
        return Undone(state, kept_as, warnings)
