"""The totals of a top folder: they cost nothing until something is used, and fit any folder."""

import pytest

from popfs import limits
from popfs.errors import TooLarge
from popfs.platforms.base import Game
from popfs.platforms.folder_limits import bounded
from popfs.tree import Cache, Folder, Tree, View, folder_of
from tests.support import MemoryImage, files_in


def tree_of(**folders):
    return Tree(bounded(Game("test", "", folder_of(folders))).root, Cache())


def untouched():
    raise AssertionError("nobody asked for this")


def test_reading_one_file_lays_out_and_measures_nothing_else():
    here = folder_of({"a": View((), lambda: b"a"), "b": View((), untouched, untouched)})
    tree = tree_of(new=folder_of({"here": here, "there": Folder(untouched)}), x=Folder(untouched))
    assert list(tree.entries("new/here")) == ["a", "b"]
    assert tree.read("new/here/a") == b"a"


def test_past_the_limit_nothing_more_is_made_in_that_folder_alone():
    half = View((), untouched, lambda: limits.TOTAL_RENDERED_BYTES // 2)
    views = {"a": half, "b": half, "c": half, "d": View((), untouched, untouched)}
    tree = tree_of(new=folder_of(views), other=folder_of({"a": half}), raw=folder_of(views))
    assert tree.size("new/a") == tree.size("new/b")
    for ask, path in ((tree.size, "new/c"), (tree.size, "new/d"), (tree.read, "new/a")):
        with pytest.raises(TooLarge, match="bytes of rendered files"):
            ask(path)
    assert tree.size("other/a") == tree.size("raw/a") == tree.size("raw/b") == tree.size("raw/c")


def test_a_file_counts_once_however_often_it_is_made():
    text = bytes(limits.TOTAL_TEXT_BYTES // 2)
    tree = tree_of(new=folder_of(dict.fromkeys("abc", View((), lambda: text))))
    assert all(tree.view(f"new/{name}").decode() is text for name in "aabba")
    with pytest.raises(TooLarge, match="bytes of text"):
        tree.read("new/c")


def test_folders_keep_their_flags():
    tree = tree_of(new=Folder(lambda: {"one": Folder(dict, resource="raw/1")}, derived=True))
    assert tree.node("new").derived
    assert tree.node("new/one").resource == "raw/1"


def test_backups_of_the_levels_leave_the_maps_alone(samples):
    files = files_in(samples / "dos-game")
    image = MemoryImage(files | {f"OLD{n}.DAT": files["LEVELS.DAT"] for n in range(9)})
    assert sum(map(image.tree.size, image.views("maps"))) > 700 * limits.MIB
    assert len(image.views("levels")) == 160
