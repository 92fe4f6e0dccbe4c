"""Every choice that the format's documents leave open. None is confirmed on a real ROM.

A choice that is a number is set here. One that is a rule has a name here, and the code that
depends on it says so with `relying_on`, so that `audit` can blame a failure on it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum

from popfs.errors import Invalid

BLANK_RUNS = {0xFF: 16, 0x00: 64}
"""The shortest run of each byte that counts as free space. Zeros are likelier to be data."""
ENVIRONMENT_COLORS = 112
BACKGROUND_SPRITE_ROW = 6
"""The row of an environment's palette that colours the background sprites."""
GUARD_SPRITES = 32
"""How many sprites, from a guard's first, have that guard's palette."""
WARP_ROOM = 18
"""Where the potion of warp leads, if the documents' room 17 counts from 0."""
SAMPLE_RATE = 32000
SOUND_DRIVER_BYTES = 4096
"""The least that the sound driver takes of the 64 KiB which it shares with samples and songs."""


class Guess(Enum):
    """A rule of the ROM's format that the documents leave open."""

    TABLE_SIZES = "The tables hold 92, 1,485 and 37 pointers; in Japan 91, 1,485 and 36."
    BLANK_SPACE = "Unused space is filled with 0xFF or 0x00."
    BANKS = "Levels and sound may cross a bank boundary; sprites do not."
    LEVEL_PACKING = "A level is ten packed parts, whose runs stay inside their part."
    LEVEL_TABLES = "Three tables in the code give a level's environment, art set and flames."
    FIXED_SIZES = "Plain tiles and palettes have fixed sizes; an environment has 112 colours."
    MAPPING_LISTS = "A mapping list gives the stored number for each of 256 or 512 numbers."
    MAP_ENTRIES = "Bit 13 marks a command; counts are totals, of 5 bits or 13; copies have 6."
    TILE_NUMBERS = "A map names only tiles of its own resource."
    TILE_PACKING = "A tile copies from an earlier stored one; code 0x08 has a byte a flat row."
    LAYER_MASKS = "The back layer ends with one in-front mask for each stored tile."
    LAYER_PALETTES = "Layers use only the palettes that their environment sets."
    SCREEN_PALETTES = "Screens name absolute palette rows."
    SPRITE_PACKING = "A flags byte serves two tiles, and a clear mask bit means data."
    SPRITE_BOX = "A sprite's stated size counts from the top left of its tiles."
    COLUMN_ROWS = "Background sprites and masks store their columns in order, counted in rows."
    COLUMN_ADDRESSES = "Column addresses count from the start of their sprite or of its bank."
    COLUMN_MASKS = "A set mask bit of a background sprite covers what is behind it."
    SAMPLE_BANKS = "A sample is whole BRR blocks, and its last block alone has the end flag."
    SONGS = "A song's offsets count from after its length word."

    @property
    def key(self) -> str:
        return self.name.lower().replace("_", "-")


class WrongGuess(Invalid):
    """Bytes that do not decode, through damage or because `guess` is wrong."""

    def __init__(self, guess: Guess, cause: str, place: str = "") -> None:
        super().__init__(cause, place)
        self.guess = guess


@contextmanager
def relying_on(guess: Guess) -> Iterator[None]:
    try:
        yield
    except WrongGuess:
        raise
    except Invalid as error:
        raise WrongGuess(guess, error.cause, error.place) from error
