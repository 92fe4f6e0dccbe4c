"""Tiles as people guess them: taken where the meaning is plain, or else with safe advice."""

import json

import pytest

from popfs.errors import Invalid
from popfs.platforms.dos.pop1.formats.levels import DOS
from popfs.platforms.mac.formats.levels import MAC
from tests.levels.editing import edit, put, two_rooms
from tests.support import MemoryImage


@pytest.mark.parametrize(
    ("tile", "advice"),
    [
        ("door", 'did you mean "gate" or "exit-left"?'),
        ("button", 'did you mean "raise" or "drop"?'),
        ("potion heal", 'did you mean "potion:heal"?'),
        ("exit left", 'did you mean "exit-left"?'),
        ("flor", 'did you mean "floor"?'),
    ],
)
def test_advice_follows_the_meaning(tile, advice):
    with pytest.raises(Invalid) as caught:
        edit(DOS, two_rooms(), put(1, 0, 0, tile))
    assert str(caught.value).endswith(advice)


@pytest.mark.parametrize(
    ("tile", "code", "modifier", "shown", "detail"),
    [
        ("gate:closed", 4, 0, "gate", ""),
        ("potion:poison", 10, 5, "potion:hurt", "hurt"),
        ("empty:fake-floor", 0, 4, "empty:4", "fake-floor"),
        ("floor:fake-wall", 1, 5, "floor:5", "fake-wall"),
        ("wall:fake-empty", 20, 6, "wall:6", "fake-empty"),
        ("torch:red", 19, 48, "torch:48", "colored"),
        ("teleport:2", 23, 2, "balcony-left:2", "teleport"),
        ("teleport-right", 24, 1, "balcony-right:1", ""),
    ],
)
def test_other_names_are_stored_and_shown_as_released(tile, code, modifier, shown, detail):
    data = edit(DOS, two_rooms(), put(1, 0, 0, tile))
    assert (data[0], data[720]) == (code, modifier)
    assert json.loads(DOS.text(data))["rooms"]["1"]["tiles"][0][0] == shown
    assert DOS.summary(data).rooms[1].cells[0].detail == detail


def test_only_dos_has_sdlpops_tiles():
    text = DOS.text(edit(DOS, two_rooms(), put(1, 0, 0, "wall:fake-floor")))
    data, warnings = MAC.parse(text, bytes(MAC.sizes[0]))
    assert (data[0], data[720]) == (20, 0)
    assert "a Mac level has no wall:fake-floor" in warnings[0]


def test_keys_joined_by_a_comma_are_told_the_plus_sign(demo_files):
    image = MemoryImage.of(demo_files["game.fdi"])
    (path,) = [path for path in image.views() if path.endswith("DEMOPLAY.json")]
    replay = {"format": "pc98-replay/1", "steps": [{"keys": "left, shift", "count": 1}]}
    with pytest.raises(Invalid, match=r'did you mean "left\+shift"'):
        image.write(path, json.dumps(replay))


def test_a_comment_is_taken_with_a_warning(demo_files):
    image = MemoryImage.of(demo_files["dos/LEVELS.DAT"], "LEVELS.DAT")
    warnings = image.write("levels/01.json", b"// Mine\n" + image.read("levels/01.json"))
    assert any("comments are not stored" in warning for warning in warnings)
