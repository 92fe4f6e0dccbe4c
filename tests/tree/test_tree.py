import pytest

from popfs.errors import Invalid, NotFound, PopfsError
from popfs.tree import Cache, Edit, Folder, LazyEntries, Link, Tree, View, folder_of
from tests.support import MemoryImage


def counting(calls, content, source=None, size=None):
    def decode():
        calls.append(content)
        return content

    return View((source or content,), decode, size)


def broken():
    raise Invalid("no good")


def test_finding_one_of_many_lazy_entries_makes_only_that_one():
    made = []
    names = ["a", "b", "c", "../d"]
    entries = LazyEntries(names, lambda name: made.append(name) or counting([], name.encode()))
    tree = Tree(folder_of({"many": folder_of(entries)}), Cache())
    assert (tree.read("many/b"), tree.find("many/e"), made) == (b"b", None, ["b"])
    assert (list(tree.entries("many")), made) == (["a", "b", "c"], ["b", "a", "c"])


def test_a_view_decodes_once_and_again_only_when_its_sources_change():
    calls, cache = [], Cache()
    for a in (b"one", b"two"):
        tree = Tree(folder_of({"a": counting(calls, a), "b": counting(calls, b"same")}), cache)
        assert [tree.read(path) for path in "abab"] == [a, b"same"] * 2
    assert calls == [b"one", b"same", b"two"]


def test_the_cache_is_bounded_and_sizes_outlive_it():
    calls = []
    views = {name: counting(calls, name.encode() * 10) for name in "abc"}
    tree = Tree(folder_of(views), Cache(capacity=25))
    for name in "abac":
        tree.read(name)
    assert [tree.cached(name, view) is not None for name, view in views.items()] == [1, 0, 1]
    assert (tree.size("b"), len(calls)) == (10, 3)


def test_a_stated_size_decodes_nothing_and_must_be_right():
    calls = []
    views = {"a": counting(calls, b"12", size=2), "wrong": counting(calls, b"12", size=lambda: 3)}
    tree = Tree(folder_of(views), Cache())
    assert (tree.size("a"), tree.size("wrong"), calls) == (2, 3, [])
    with pytest.raises(PopfsError, match="size of wrong"):
        tree.read("wrong")


def test_what_fails_drops_out_and_is_reported_once():
    failures = []
    root = folder_of({"file": View((), broken), "folder": Folder(broken), "good": folder_of({})})
    tree = Tree(root, Cache(failures.append))
    for _ in range(2):
        with pytest.raises(Invalid, match="file: no good"):
            tree.read("file")
        with pytest.raises(Invalid, match="folder: no good"):
            tree.entries("folder")
    assert (list(tree.entries("")), len(failures)) == (["good"], 2)


def test_harmful_names_never_get_in():
    names = ["..", ".", "", "../x", "a\\b", "bell\a", "fine"]
    tree = Tree(folder_of({name: folder_of({}) for name in names}), Cache())
    assert list(tree.entries("")) == ["fine"]


def test_paths_as_users_type_them():
    root = folder_of({"a": folder_of({"link": Link("../b")}), "b": View((), bytes)})
    tree = Tree(root, Cache())
    assert list(map(tree.resolve, ["/", "./a/", "/a//link", "a/../b"])) == ["", "a", "b", "b"]
    with pytest.raises(NotFound):
        tree.node(tree.resolve("../b"))


def test_one_edit_changes_several_files_and_adds_new_ones(games):
    image = MemoryImage.load(games / "dos")
    levels = image.stored("LEVELS.DAT")
    edit = Edit("LEVELS.DAT", levels, others={"notes/a/b.txt": b"b", "mod.ini": b"x"})
    after = image.snapshot.apply(edit).snapshot
    assert after.edits == {"notes/a/b.txt": b"b", "mod.ini": b"x"}
    assert "mod.ini" in after.host_files.files()
    assert after.host_files.folders("notes") == ["a"]
    assert after.apply(edit).snapshot is after
