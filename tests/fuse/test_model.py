"""A state machine of file operations, against a model of two dictionaries."""

import errno
import os

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

import popfs
from popfs.platforms.dos.formats.archive import build_v1
from tests.mounting import patched

REAL = ["res1.bin", "res2.bin", "res3.bin"]
SCRATCH = ["notes", "res1.bin~"]
KEEPER = {"res9.bin": b"a DAT cannot be empty"}

names = st.sampled_from(REAL + SCRATCH)
contents = st.binary(max_size=40) | st.sampled_from([b"long" * 3000])


def machine(game):
    raw = game / "raw"

    class Machine(RuleBasedStateMachine):
        """`shown` is the folder as listed, and `stored` what the image will hold after a sync."""

        def __init__(self):
            super().__init__()
            for name in set(os.listdir(raw)) - set(KEEPER):
                (raw / name).unlink()
            game.sync()
            self.shown, self.stored = dict(KEEPER), dict(KEEPER)
            self.doomed = set()

        def put(self, name, data):
            self.doomed.discard(name)
            if name in REAL and data:
                self.stored[name] = data
            self.shown[name] = self.stored.get(name, data)

        @rule(name=names, data=contents)
        def write(self, name, data):
            (raw / name).write_bytes(data)
            self.put(name, data)

        @rule(name=names, data=contents, offset=st.integers(0, 60))
        def overwrite(self, name, data, offset):
            if name in self.shown and data:
                with open(raw / name, "r+b") as file:
                    file.seek(offset)
                    file.write(data)
                old = self.shown[name]
                self.put(name, old[:offset].ljust(offset, b"\0") + data + old[offset + len(data) :])

        @rule(name=names, data=contents)
        def append(self, name, data):
            if name in self.shown and len(self.shown[name]) < 40_000:
                with open(raw / name, "ab") as file:
                    file.write(data)
                self.put(name, self.shown[name] + data)

        @rule(name=names, size=st.integers(0, 60))
        def truncate(self, name, size):
            if name in self.shown:
                os.truncate(raw / name, size)
                self.put(name, self.shown[name][:size].ljust(size, b"\0"))

        @rule(name=st.sampled_from(REAL))
        def write_too_much(self, name):
            with pytest.raises(OSError) as caught:
                (raw / name).write_bytes(bytes(70_000))
            assert caught.value.errno == errno.EFBIG
            self.put(name, b"")
            if name not in self.stored:
                del self.shown[name]

        @rule(name=names)
        def unlink(self, name):
            if name not in self.shown:
                with pytest.raises(FileNotFoundError):
                    (raw / name).unlink()
                return
            (raw / name).unlink()
            del self.shown[name]
            if name in self.stored:
                self.doomed.add(name)

        @rule(old=names, new=names)
        def rename(self, old, new):
            if old not in self.shown or old == new:
                return
            if new in REAL and not self.shown[old]:
                with pytest.raises(OSError, match="Invalid"):
                    (raw / old).rename(raw / new)
                return
            (raw / old).rename(raw / new)
            self.put(new, self.shown.pop(old))
            if new in REAL:
                self.stored.pop(old, None)

        @rule()
        def sync(self):
            assert game.sync() == []
            while self.doomed:
                del self.stored[self.doomed.pop()]
            self.shown |= self.stored
            image = popfs.Image(game.image)
            assert {e.name: image.read(e.path) for e in image.list("raw")} == self.stored

        @invariant()
        def the_folder_agrees(self):
            assert {name: (raw / name).read_bytes() for name in os.listdir(raw)} == self.shown
            for name in REAL + SCRATCH:
                size = (raw / name).stat().st_size if (raw / name).exists() else None
                assert size == (len(self.shown[name]) if name in self.shown else None)

        def teardown(self):
            self.sync()

    return Machine


def test_the_filesystem_agrees_with_the_model(mount, tmp_path):
    (image := tmp_path / "MODEL.DAT").write_bytes(build_v1({9: KEEPER["res9.bin"]}))
    # Only a sync ends the grace period here, so that the model needs no clock.
    code = "from popfs.fuse import renaming; renaming.GRACE_SECONDS = 1e6"
    game = mount(image, command=patched(code))
    run_state_machine_as_test(machine(game), settings=settings(stateful_step_count=30))
