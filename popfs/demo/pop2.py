"""A small game of our own in PoP2's formats, made with the encoders that store a user's saves."""

from collections.abc import Iterable
from dataclasses import replace

from popfs.demo.art import colors, figures, music, tiles
from popfs.demo.art.levels import LEVELS as PLANS
from popfs.demo.art.levels import TILE_NAMES
from popfs.levels.model import Cell, Event, Level
from popfs.media.picture import Picture
from popfs.platforms.dos.formats import picture, sound
from popfs.platforms.dos.formats.archive import build
from popfs.platforms.dos.formats.colors import SCALE
from popfs.platforms.dos.pop2.formats import row_runs, text
from popfs.platforms.dos.pop2.formats.levels import POP2, SIZE
from popfs.platforms.dos.pop2.formats.palettes import ShapePalette
from popfs.platforms.dos.pop2.views.levels import LEVELS

_RENAMED = {"chomper": "spikes"}
_RATE = 11000
_STORY = b"The lamps are lit, the gates are shut, and the way out is up."
_MENU = [b"New game", b"Go on", b"Leave"]


def _level(number: int, level: Level) -> bytes:
    # In this game an event names the right half of an exit.
    events = [
        Event(at._replace(column=at.column + (level.cell(at) == Cell("exit-left"))), None)
        for at, _ in level.events
    ]
    level = level.with_cells(
        lambda _, cell: Cell(_RENAMED.get(cell.name, cell.name), cell.modifier)
    )
    level = replace(level.with_guards(lambda guard: guard._replace(color=0)), events=events)
    return POP2.build(level, bytes(SIZE), environment="temple", number=number, guard_type="guard")


def _in_row_runs(first: int, pictures: Iterable[Picture]) -> dict[int, bytes]:
    return dict(
        enumerate((row_runs.encode(row_runs.RowRunPicture(each)) for each in pictures), first)
    )


def demo_files() -> dict[str, bytes]:
    vga = bytes(part // SCALE for color in colors.COLORS for part in color)
    guard = figures.guard()
    chime = bytes(128 + round(120 * level) for level in music.chime(_RATE))
    header = sound.WaveHeader(is_late=True, loops=False, rate=_RATE, length=len(chime))
    contents = {
        "PRINCE": {
            bytes(4): {LEVELS.id_of(n): _level(n, plan) for n, plan in enumerate(PLANS, 1)},
            b"LRTS": {128: text.join_strings(_MENU)},
            b"4TXT": {1000: text.pack(_STORY)},
        },
        "TEMPLE": {
            b"SLAP": {3500: vga},
            b"PAHS": _in_row_runs(3501, (tiles.tile(n) for n in TILE_NAMES if n != "empty")),
        },
        "KID": {
            b"SLAP": {25001: vga},
            b"PAHS": dict(enumerate(map(picture.encode, figures.prince()), 25002)),
        },
        "GUARD": {
            b"PAHS": dict(enumerate(map(picture.encode, guard), 751)),
            b"LPHS": {750: ShapePalette(751, len(guard), 1 << 3, vga).pack()},
        },
        "DIGISND": {
            b"DNS\0": {
                10000: sound.encode_wave(chime, header),
                10001: sound.encode_wave(chime[::-1], header._replace(is_packed=True)),
            }
        },
    }
    return {f"pop2/{stem}.DAT": build(tables) for stem, tables in contents.items()}
