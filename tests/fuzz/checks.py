"""What must hold for any input. A breach is an exception that is not a refusal."""

import random
import zlib
from contextlib import contextmanager

from popfs.errors import PopfsError
from popfs.platforms.snes.rom.contents import Rom
from popfs.platforms.snes.rom.space import is_stray
from popfs.tree import Folder, View, join, read_piece
from tests.fuzz.inputs import repainted, retyped
from tests.support import MemoryImage

_VIEWS_A_RUN = 6
_SOUND_BYTES = 1 << 15


@contextmanager
def refusals():
    """Pass over popfs's own errors, except the one that admits to a bug."""
    try:
        yield
    except PopfsError as error:
        if "did not read back as written" in str(error):
            raise


def dice(data):
    """Choices that follow from the input alone, so that a finding can be replayed."""
    return random.Random(zlib.crc32(data))


def read(tree, path):
    """A view's bytes, or the start of rendered sound, once its size has proved exact."""
    size, content = tree.size(path), tree.content(path)
    wanted = size if isinstance(content, bytes) else min(size, _SOUND_BYTES)
    data = read_piece(content, 0, wanted)
    assert (len(content), len(data)) == (size, wanted), f"{path} has another size than it said"
    if lint := tree.view(path).lint:
        lint()
    return data


def _raw_views(tree):
    return {path: node for path, node in tree.walk("raw") if isinstance(node, View)}


def _is_kept(before, after, path):
    old, new = before.tree.read(path), after.tree.read(path)
    if old == new or before.game.kind != "snes-rom":
        return old == new
    # A pointer into the code or a table owns nothing there. And a resource that another's pointer
    # had cut short grows when that one moves away.
    rom = Rom("", before.host_files.read(before.name))
    strays = [one.path for one, address in rom.addresses.items() if is_stray(rom, address)]
    return path in strays or new.startswith(old)


def _assert_others_kept(before, after, resource):
    old, new = _raw_views(before.tree), _raw_views(after.tree)
    for path in old.keys() - {resource}:
        if path in new and old[path].sources != new[path].sources:
            assert _is_kept(before, after, path), f"saving {resource} changed {path}"
    # A PLV's level is named after the number that its user data holds.
    assert len(new) >= len(old), f"saving {resource} lost {old.keys() - new.keys()}"


def save(image, path, data):
    """Try a save and throw it away. No other resource may change, and the result must read."""
    with refusals():
        view = image.tree.view(path)
        after = image.snapshot.write(path, data).snapshot
        if after is not image.snapshot:
            # A sheet belongs to no one resource: it saves all the frames that were painted.
            if view.resource:
                _assert_others_kept(image.snapshot, after, view.resource)
            read(after.tree, path)


def scribbled(data, rng):
    if data.startswith(b"\x89PNG"):
        return repainted(data, rng.randbytes(16))
    if data.startswith(b"{"):
        return retyped(data, rng)
    at = rng.randrange(len(data) + 1)
    return data[:at] + rng.randbytes(rng.choice((1, 1, 1, 2000))) + data[at + rng.choice((1, 9)) :]


def exercise(image, paths, rng):
    """Read views, save each as it is, and save one with a change."""
    writable = {}
    for path in paths:
        with refusals():
            data = read(image.tree, path)
            if image.tree.view(path).encode and not image.game.protected:
                writable[path] = data
                same = image.snapshot.write(path, data).snapshot is image.snapshot
                assert same, f"saving {path} as it is changed the image"
    if writable:
        path = rng.choice(list(writable))
        save(image, path, scribbled(writable[path], rng))


def _wander(tree, rng):
    """The path of some view. Going down by chance gives a small folder a fair share."""
    path = ""
    with refusals():
        while isinstance(tree.node(path), Folder) and (names := list(tree.entries(path))):
            path = join(path, rng.choice(names))
        return [path] if isinstance(tree.node(path), View) else []
    return []


def whole_image(files, name, rng):
    """Open a file, or with no name a folder, and do a little of all that a user can."""
    with refusals():
        image = MemoryImage(files, name)
        game, tree = image.game, image.tree
        game.problems(), game.details(), game.space()
        for top in tree.entries(""):
            if top not in ("maps", "plans"):
                with refusals():
                    list(tree.walk(top))
        exercise(image, [path for _ in range(_VIEWS_A_RUN) for path in _wander(tree, rng)], rng)
        for edit in game.repair():
            _assert_others_kept(image.snapshot, image.snapshot.apply(edit).snapshot, "")
        if raw := list(_raw_views(tree)):
            with refusals():
                image.snapshot.rename(rng.choice(raw), rng.choice(raw))
            image.snapshot.delete(rng.choice(raw))
