"""Fuzzing what popfs keeps for itself: the undo history's index, and the manifest."""

import json
import os
import tempfile
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from unittest import mock

from popfs import demo
from popfs.image.extracted import manifest
from popfs.image.history.store import History
from popfs.image.live import LiveImage
from popfs.image.transfer import extracting, importing
from tests.fuzz import checks

demo_files = cache(demo.demo_files)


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
        (image := home / "LEVELS.DAT").write_bytes(demo_files()["dos/LEVELS.DAT"])
        live = LiveImage(image)
        (home / "levels").mkdir()
        (home / "levels/01.json").write_bytes(live.loaded.tree.read("levels/01.json"))
        with checks.refusals():
            importing.import_folder(live, home)
            assert isinstance(manifest.load_manifest(home), manifest.Manifest)
        assert image.read_bytes() == demo_files()["dos/LEVELS.DAT"]


def manifest_seed(version):
    if version == 1:
        files = {"levels/01.json": "0" * 64}
        more = {"colors": {"616263": [*files]}, "earlier": {"levels/01.json": ["2" * 64]}}
        more |= {"outdated": files, "edits": [*files], "turns": {"levels/01.json": 2}, "cells": {}}
        return json.dumps(
            {"format": "popfs-manifest/1", "files": files, "views": {}} | more
        ).encode()
    with _state_folder() as home:
        (image := home / "LEVELS.DAT").write_bytes(demo_files()["dos/LEVELS.DAT"])
        extracting.extract(live := LiveImage(image), home / "work", ["levels/01.json"])
        (home / "work/levels/01.json").write_bytes(live.loaded.tree.read("levels/02.json"))
        importing.import_folder(live, home / "work")
        return (home / "work" / manifest.PATH).read_bytes()
