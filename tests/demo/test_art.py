import pytest

from popfs.demo.art import colors, figures, music, tiles
from popfs.demo.art.levels import LEVELS, TILE_NAMES
from popfs.levels.lint import lint
from popfs.levels.maps.layout import arrange
from popfs.levels.model import COLUMNS, ROWS


class Walker:
    """A careful player: steps, drops and climbs of one floor, and jumps over two cells at most."""

    def __init__(self, level):
        self.level = level
        (host_files,) = arrange(level)
        self.spots = {
            place: (x * COLUMNS + place.column, y * ROWS + place.row)
            for number, (x, y) in host_files.groups[0].places.items()
            for place, _ in level.rooms[number].places()
        }
        self.names = {spot: level.cell(place).name for place, spot in self.spots.items()}
        self.opened = set()
        self.visited = [self.spots[level.start.place]]

    def is_air(self, x, y):
        return self.names.get((x, y)) == "empty"

    def moves(self, x, y):
        for step in (-1, 1):
            yield x + step, y
            if self.is_air(x, y - 1):
                yield x + step, y - 1
            if self.is_air(x + step, y):
                yield x + step, y + 1
                yield x + (3 if self.is_air(x + 2 * step, y) else 2) * step, y

    def explore(self, avoid=()):
        blocked = {"empty", "wall", "spikes"}
        count = 0
        while count < len(self.visited):
            count = len(self.visited)
            for button, doors in self.level.wiring.items():
                if self.spots[button] in self.visited:
                    self.opened |= {self.spots[door] for door in doors}
            for spot in [move for here in self.visited for move in self.moves(*here)]:
                name = self.names.get(spot, "wall")
                is_shut = name == "gate" and spot not in self.opened
                if not (name in blocked or is_shut or spot in avoid or spot in self.visited):
                    self.visited.append(spot)
        return {self.names[spot] for spot in self.visited}


@pytest.mark.parametrize("level", LEVELS)
def test_a_level_is_lint_clean_and_its_exit_and_potions_can_be_reached(level):
    assert lint(level) == []
    walker = Walker(level)
    walker.explore()
    (exit_,) = [spot for spot in walker.opened if walker.names[spot] == "exit-left"]
    potions = [spot for spot, name in walker.names.items() if name == "potion"]
    assert {exit_, *potions} <= set(walker.visited)


def test_the_first_levels_sword_comes_before_its_last_guard():
    walker = Walker(LEVELS[0])
    guard = LEVELS[0].rooms[5].guards[0]
    assert "sword" in walker.explore(avoid=[walker.spots[5, guard.row, guard.column]])


@pytest.mark.parametrize("width", [24, 32])
def test_every_tile_has_a_picture_of_its_own(width):
    pictures = [tiles.tile(name, width) for name in TILE_NAMES]
    assert len(set(pictures)) == len(TILE_NAMES)
    assert {(picture.width, picture.height) for picture in pictures} == {(width, tiles.HEIGHT)}
    assert max(max(picture.pixels) for picture in pictures) < len(colors.COLORS)


def test_figures_have_ten_different_frames():
    assert len(set(figures.prince())) == len(set(figures.guard())) == 10


@pytest.mark.parametrize("tune", [music.THEME, music.FANFARE])
def test_both_voices_of_a_tune_end_together(tune):
    assert sum(note.eighths for note in tune.melody) == sum(note.eighths for note in tune.bass)
