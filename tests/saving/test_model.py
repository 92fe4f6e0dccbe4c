"""Random work through every way of saving, judged by an oracle that knows only parts and messages.

Whatever was changed is in the image, or is refused or named. Nothing else changes without a
warning. `POPFS_TRIES=200` runs more seeds.
"""

import io
import os
import random
import shutil
from itertools import product

import pytest
from PIL import Image

import popfs
import popfs.cli
from tests.mounting import run
from tests.saving.model import DOS, PC98, Document, Layout, parts_of

STEPS = 60
ACTIONS = {
    "open": 3,
    "save_held": 6,
    "save_fresh": 5,
    "put": 2,
    "undo": 1,
    "edit_folder": 6,
    "import_": 5,
    "extract": 2,
}


class Work:
    """Copy 0 of the game is mounted, or watched."""

    def __init__(self, game, games, tmp_path, mount, capture, dice):
        self.game, self.dice, self.capture, self.tmp = game, dice, capture, tmp_path
        if game.more:
            (games / "dos/mod.ini").write_text("[CustomGameplay]\n")
        self.copies = [games / game.image, *(tmp_path / name / game.image for name in "bc")]
        for copy in self.copies[1:]:
            copy.parent.mkdir()
            (shutil.copytree if self.copies[0].is_dir() else shutil.copy)(self.copies[0], copy)
        image = popfs.Image(self.copies[0])
        sizes = tuple(Image.open(io.BytesIO(image.read(frame))).size for frame in game.frames)
        self.layout = Layout(len(image.list(game.frames[0].rpartition("/")[0])), sizes)
        self.mount, self.folder = mount(self.copies[0]), tmp_path / "work"
        self.trace = []
        self.held, self.in_folder = {}, {}
        """By path, the open documents of the mount and of the folder."""
        self.pending = {}
        """The folder's edits since its last import: by file, the parts and their values."""
        self.imported = {}
        """The newest value that the folder gave to each part, until it is replaced or named."""
        self.known = {part: {value} for part, value in parts_of(game, self.copies[0]).items()}
        """The values that each part has had in the folder."""
        assert self.command("extract", self.copies[0], self.folder, *game.paths)[0] == 0

    def command(self, *arguments):
        status = popfs.cli.run(list(map(str, arguments)))
        out, err = self.capture.readouterr()
        self.trace.append((arguments[0], out, err))
        assert "internal error" not in err
        return status, out, err

    def document(self, path, data):
        stored = popfs.Image(self.copies[0]).read(path)
        return Document(self.game, self.layout, path, data, stored, self.dice.random() < 0.5)

    def is_named(self, unit, text):
        """A sheet's name alone does not say which of its frames is meant."""
        return any(path in text for path in self.game.files_of(unit) if path != self.game.sheet)

    def changes(self, before, image):
        after = parts_of(self.game, image)
        assert after.keys() == before.keys()
        return after, [part for part in after if after[part] != before[part]]

    def open(self):
        path = self.dice.choice([self.game.sheet, *self.game.paths])
        self.held[path] = self.document(path, (self.mount / path).read_bytes())

    def save_held(self):
        if self.held:
            self.save(
                self.dice.choice(list(self.held.values())), self.through_mount, is_fresh=False
            )

    def save_fresh(self):
        path = self.dice.choice(self.game.paths)
        self.save(self.document(path, (self.mount / path).read_bytes()), self.through_mount)

    def put(self):
        path = self.dice.choice(self.game.paths)
        self.save(self.document(path, popfs.Image(self.copies[0]).read(path)), self.through_put)

    def through_mount(self, path, file):
        seen = len(self.mount.log())
        run("cp", file, self.mount / path)
        assert self.mount.sync() == []
        return "\n".join(
            line for line in self.mount.log()[seen:].splitlines() if " warning: " in line
        )

    def through_put(self, path, file):
        status, _, err = self.command("put", self.copies[0], path, file)
        assert status == 0
        return err

    def save(self, document, how, is_fresh=True):
        before, path = parts_of(self.game, self.copies[0]), document.path
        edited, value = document.edit(self.dice)
        (file := self.tmp / "saved").write_bytes(document.saved())
        warnings = how(path, file)
        self.trace.append((how.__name__, path, is_fresh, document.as_rgba, edited, value, warnings))
        after, changed = self.changes(before, self.copies[0])
        is_left_out = "left out" in warnings and path == self.game.sheet and edited[0] in warnings
        assert after[edited] == value or is_left_out
        for part in set(changed) - {edited}:
            assert not is_fresh, part
            if document.may_change.isdisjoint({part, part[0]}):
                assert self.is_named(part[0], warnings) and "'popfs undo' takes" in warnings, part
                # A frame that has never been painted on this sheet stays as it is.
                assert path != self.game.sheet or part[0] in dict(document.edited | {edited}), part
        document.edited.add(edited)
        # Of two copies of one file, the later save wins, as in any folder.
        if (other := self.held.get(path, document)) is not document:
            other.may_change |= {part if path in self.game.more else part[0] for part in changed}

    def undo(self):
        image = self.dice.choice(self.copies)
        before = parts_of(self.game, image)
        self.command("undo", image)
        for document in self.held.values() if image == self.copies[0] else ():
            document.may_change |= document.edited.intersection(self.changes(before, image)[1])

    def edit_folder(self):
        path = self.dice.choice(self.game.paths)
        data = (self.folder / path).read_bytes()
        document = self.in_folder.get(path)
        if not document or document.saved() != data:
            document = self.in_folder[path] = self.document(path, data)
        part, value = document.edit(self.dice)
        self.trace.append(("edit", path, part, value))
        (self.folder / path).write_bytes(document.saved())
        self.pending.setdefault(path, {})[part] = value

    def import_(self):
        image = self.dice.choice(self.copies)
        before = parts_of(self.game, image)
        self.trace.append(("into", self.copies.index(image)))
        status, out, err = self.command("import", image, self.folder)
        after, changed = self.changes(before, image)
        if status:
            assert "both edited views" in err and not changed
            loser = err.split(" and ")[1].split()[0]
            assert self.command("extract", image, self.folder, loser, "--force")[0] == 0
            self.forget([loser], parts_of(self.game, image))
            return
        edits = {part: value for parts in self.pending.values() for part, value in parts.items()}
        self.pending = {}
        for part, value in (self.imported | edits).items():
            assert after[part] == value or self.is_named(part[0], err), part
        self.imported = {p: v for p, v in (self.imported | edits).items() if after[p] == v} | {
            p: v for p, v in self.imported.items() if f"{p[0]} is left out" in err
        }
        for part in changed:
            assert any(path in out for path in self.game.files_of(part[0]))
            # A value that the folder has never had is work that was done elsewhere.
            was_foreign = before[part] not in self.known[part]
            assert not was_foreign or self.is_named(part[0], err), part
        for part, value in edits.items():
            self.known[part].add(value)

    def extract(self):
        image, paths = self.dice.choice(self.copies), self.dice.sample(self.game.paths, 3)
        old = {path: (self.folder / path).read_bytes() for path in self.game.paths}
        self.trace.append(("from", self.copies.index(image), paths))
        status, _, _ = self.command("extract", image, self.folder, *paths)
        parts = parts_of(self.game, image)
        for path, data in old.items():
            if (self.folder / path).read_bytes() != data:
                assert path in paths and not status
                edits = self.pending.get(path, {})
                assert all(parts[part] == value for part, value in edits.items())
        if not status:
            self.forget(paths, parts)

    def forget(self, paths, parts):
        """These files now show `parts`."""
        units = {unit for path in paths for unit in self.game.units_of(path)}
        self.imported = {part: v for part, v in self.imported.items() if part[0] not in units}
        self.pending = {path: edits for path, edits in self.pending.items() if path not in paths}
        for part, value in parts.items():
            if part[0] in units:
                self.known[part].add(value)


TRIES = int(os.environ.get("POPFS_TRIES", 6))
RUNS = [*product(["mount"], range(TRIES)), *product(["watch"], range(TRIES // 2))]


@pytest.mark.parametrize(("front", "seed"), RUNS)
def test_no_work_is_lost_without_a_word(games, tmp_path, request, capfd, seed, front):
    dice, game = random.Random(seed), PC98 if seed % 3 == 2 else DOS
    start, paths = request.getfixturevalue(front), game.paths if front == "watch" else ()
    work = Work(game, games, tmp_path, lambda image: start(image, *paths), capfd, dice)
    try:
        for action in dice.choices(list(ACTIONS), list(ACTIONS.values()), k=STEPS):
            getattr(work, action)()
            assert work.mount.sync() == []
    finally:
        print(*work.trace, sep="\n")
