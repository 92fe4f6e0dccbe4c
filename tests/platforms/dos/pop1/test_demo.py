import io
import json
import wave
from pathlib import Path

import mido
import pytest
from PIL import Image

from popfs.demo.art import colors, figures, music
from popfs.demo.art.levels import LEVELS
from popfs.demo.pop1 import demo_files
from popfs.platforms.dos.pop1.formats.levels import DOS
from tests.support import MemoryImage

README_MAP = Path(__file__).parents[4] / "docs" / "demo-map.png"


@pytest.fixture(scope="module")
def files():
    return {name.removeprefix("dos/"): data for name, data in demo_files().items()}


@pytest.fixture
def game(files):
    return MemoryImage(files)


def test_it_has_no_problems_and_every_file_reads(game):
    assert game.game.problems() == []
    assert {"levels", "maps", "mid", "palettes", "png", "raw", "wav"} <= set(game.names())
    assert all(game.read(path) for path in game.views())


@pytest.mark.parametrize("number", [1, 2, 3])
def test_a_level_is_the_planned_one_and_lint_clean(game, number):
    stored, planned = DOS.summary(game.read(f"raw/LEVELS/res200{number}.bin")), LEVELS[number - 1]
    assert game.tree.view(f"levels/0{number}.json").lint() == []
    assert stored.wiring == planned.wiring and stored.start.place == planned.start.place
    assert stored.in_use == tuple(planned.rooms)
    for room in planned.rooms.values():
        kept = stored.rooms[room.number]
        assert [cell.name for cell in kept.cells] == [cell.name for cell in room.cells]
        assert (kept.links, list(kept.guards)) == (room.links, room.guards)


def test_sprites_come_back_in_their_colours(game):
    for path, drawn in ("KID/res415", figures.prince()[0]), ("GUARD/res768", figures.guard()[1]):
        image = game.picture(f"png/{path}.png")
        assert image.tobytes() == drawn.pixels
        assert image.getpalette() == [part for color in colors.COLORS for part in color]


def test_both_versions_of_the_theme_last_as_long_as_its_notes(game):
    seconds = sum(note.eighths for note in music.THEME.melody) * 30 / music.THEME.tempo
    for stem in ("MIDISND1", "IBM_SND1"):
        piece = mido.MidiFile(file=io.BytesIO(game.read(f"mid/{stem}/res10054.mid")))
        assert piece.length == pytest.approx(seconds, abs=0.05)
    with wave.open(io.BytesIO(game.read("wav/DIGISND1/res10003.wav"))) as chime:
        assert chime.getnframes() == chime.getframerate() // 2


@pytest.mark.parametrize(
    "tile", ["wall", "drop", "stuck", "mirror", "big-pillar-bottom", "big-pillar-top", "gate:open"]
)
def test_an_edit_shows_on_the_map(game, tile):
    before = game.read("maps/01.png")
    level = json.loads(game.read("levels/01.json"))
    level["rooms"]["1"]["tiles"][0][4] = tile
    game.write("levels/01.json", json.dumps(level))
    assert game.read("maps/01.png") != before


def test_the_manuals_picture_is_the_first_levels_map(game):
    """To renew it, save maps/01.png of the sample game over it and recompress that."""
    drawn, shown = game.picture("maps/01.png").convert("RGB"), Image.open(README_MAP).convert("RGB")
    assert shown.size == drawn.size and shown.tobytes() == drawn.tobytes()
