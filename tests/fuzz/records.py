"""Fuzzing what popfs keeps for itself: the undo history's index, and the manifest."""

import json
import os
import tempfile
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

from popfs.image.history.store import History
from popfs.image.transfer import manifest
from tests.fuzz import checks


@contextmanager
def _state_folder():
    with (
        tempfile.TemporaryDirectory() as home,
        mock.patch.dict(os.environ, XDG_STATE_HOME=home),
        mock.patch("os.fsync"),
    ):
        yield Path(home)


def _keep(store, old, new):
    store.finish(store.begin({".": old}, {".": new}, "a save")[0])


def with_index(_, data):
    with _state_folder() as home:
        store = History(home / "image", bound=1 << 17)
        store.folder.mkdir(parents=True)
        (store.folder / "index.json").write_bytes(data)
        with checks.refusals():
            index = store.load()
            for state in index.states:
                for digest in index.files_at(state.number).values():
                    store.version(digest)
        _keep(store, b"old", b"new")
        assert not store.trouble()
        index = store.load()
        assert store.version(index.files_at(index.states[-1].number)["."]) == b"old"


def index_seed(_):
    """In version 1, which has no checksum that would turn every change away."""
    state = {"number": 1, "time": 1.5, "before": "a save", "origin": "original"}
    index = {
        "format": "popfs-history/1",
        "states": [state | {"files": {".": "0" * 64}, "undone": False}],
        "written": {".": "1" * 64},
        "sizes": {"0" * 64: 20},
    }
    return json.dumps(index).encode()


def with_manifest(_, data):
    with _state_folder() as home:
        (home / manifest.PATH).parent.mkdir()
        (home / manifest.PATH).write_bytes(data)
        found = manifest.load_manifest(home)
        manifest.save_manifest(home, found)
        assert manifest.load_manifest(home).keys() == found.keys()


def manifest_seed(_):
    record = manifest.Record("0" * 64, "1" * 64, b"abc", ["2" * 64], "3" * 64, True, 2, ("a", "b"))
    with _state_folder() as home:
        manifest.save_manifest(home, {"levels/01.json": record})
        return (home / manifest.PATH).read_bytes()
