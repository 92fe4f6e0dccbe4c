"""Thinning forgets states, and every state that it keeps can still be restored."""

import random

import pytest

from popfs import limits
from popfs.image.history import index as history_index
from popfs.image.history.store import History
from popfs.image.history.undo import undo
from popfs.image.storage import Storage


@pytest.mark.parametrize("bound", ["states", "bytes"])
def test_a_kept_patch_outlives_the_state_of_its_base(tmp_path, monkeypatch, bound):
    monkeypatch.setattr(history_index, "ALWAYS_KEPT", 4)
    dice, file = random.Random(1), tmp_path / "game.fdi"
    file.write_bytes(dice.randbytes(100_000))
    storage, states = Storage(file), {}
    # Unlike the original, so that it is kept whole, and the later ones as patches for it.
    data = bytearray(dice.randbytes(100_000))
    with monkeypatch.context() as bounds:
        if bound == "states":
            bounds.setattr(limits, "HISTORY_STATES", 5)
        else:
            storage.history = History(file, bound=0)
        for number in range(1, 13):
            states[number] = file.read_bytes()
            data[number] ^= 0xFF
            storage.commit("save", {".": states[number]}, {".": bytes(data)})
    index = History(file).load()
    assert [state.number for state in index.states] == [1, 9, 10, 11, 12]
    for state in index.states:
        undo(file, state.number)
        assert file.read_bytes() == states[state.number]
    bases = set(index.bases.values())
    assert bases and bases.isdisjoint(state.files["."] for state in index.states)
