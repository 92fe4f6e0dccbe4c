"""Telling PoP1's resources apart. The file stores no types, so this goes by sizes and headers."""

from enum import Enum, auto
from functools import lru_cache

from popfs.platforms.dos.formats import picture, sound
from popfs.platforms.dos.formats.plv import LEVEL_SIZES

LEVEL_IDS = range(2000, 2016)
FM_BANK, GUARD_COLORS, LEVEL_TINTS = 1, 10, 20
"""IDs in PRINCE.DAT."""
PALETTE_SIZE = 100
VGA_COLORS = slice(4, 52)
BANK_BYTES = 48
_SIX_BITS = bytes(range(64))


class Kind(Enum):
    """What a PoP1 resource holds."""

    LEVEL = auto()
    PALETTE = auto()
    COLOR_BANKS = auto()
    MIDI = auto()
    WAVE = auto()
    PLACEHOLDER = auto()
    TUNE = auto()
    PICTURE = auto()
    UNKNOWN = auto()


def are_colors(data: bytes) -> bool:
    return not data.translate(None, _SIX_BITS)


def _is_picture(data: bytes) -> bool:
    header = picture.read_header(data)
    return (
        header is not None
        and header.layout == picture.PACKED_PIXELS
        and (header.depth in (1, 2, 4) or (header.depth == 8 and header.is_color))
        and picture.is_within_limits(header)
    )


@lru_cache(maxsize=1024)
def kind_of(id_: int, data: bytes) -> Kind:
    size = len(data)
    if size <= 2:
        return Kind.UNKNOWN if any(data) else Kind.PLACEHOLDER
    if id_ in LEVEL_IDS and size in LEVEL_SIZES[1]:
        return Kind.LEVEL
    if size == PALETTE_SIZE and data[3] == 16 and are_colors(data[VGA_COLORS]):
        return Kind.PALETTE
    if id_ in (GUARD_COLORS, LEVEL_TINTS) and size % BANK_BYTES == 0 and are_colors(data):
        return Kind.COLOR_BANKS
    if data[0] & ~sound.LOOP_FLAG <= sound.MIDI:
        if sound.is_midi(data):
            return Kind.MIDI
        if sound.wave_header(data):
            return Kind.WAVE
        if sound.is_tune(data, version=1):
            return Kind.TUNE
    return Kind.PICTURE if _is_picture(data) else Kind.UNKNOWN
