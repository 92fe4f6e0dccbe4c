"""Which palette the game uses for which picture, as far as the community has found out."""

from typing import NamedTuple


class PaletteChoice(NamedTuple):
    """The palette for the pictures with IDs from `first` to `last`."""

    first: int
    last: int
    tag: str
    id: int
    offset: int = 0
    """The colour that pixel value 0 stands for."""


def _scenes(*scenes: tuple[int, int, int]) -> list[PaletteChoice]:
    return [PaletteChoice(first, last, "palt", id_) for first, last, id_ in scenes]


def for_all(tag: str, id_: int) -> PaletteChoice:
    return PaletteChoice(0, 0xFFFF, tag, id_)


_SCENERY = for_all("pals", 3500)


# By file. The first that applies counts.
PALETTE_CHOICES: dict[str, list[PaletteChoice]] = {
    "CAVERNS": [
        PaletteChoice(4225, 4235, "pals", 3500, 160),
        PaletteChoice(25303, 25312, "pals", 25303),
        _SCENERY,
    ],
    "DESERT": [_SCENERY],
    "FINAL": [
        PaletteChoice(4050, 4105, "pals", 3500, 192),
        PaletteChoice(4125, 4189, "pals", 3500, 384),
        PaletteChoice(24902, 25390, "palt", 25000),
        _SCENERY,
    ],
    "ROOFTOPS": [PaletteChoice(4150, 4352, "pals", 3500, 176), _SCENERY],
    "RUINS": [
        PaletteChoice(4200, 4207, "pals", 3500, 320),
        PaletteChoice(4600, 4602, "pals", 3500, 160),
        _SCENERY,
    ],
    "TEMPLE": [PaletteChoice(4078, 4105, "pals", 4075), _SCENERY],
    **{stem: [for_all("pals", 750)] for stem in ("BIRD", "FLAME", "HEAD", "JINNEE", "SKELETON")},
    "GUARD": [for_all("shpl", 750)],
    "KID": [for_all("pals", 25001)],
    "PRINCE": [
        PaletteChoice(1001, 1246, "pals", 1000),
        PaletteChoice(3001, 3035, "pals", 3000),
        PaletteChoice(8001, 8013, "shpl", 8000),
    ],
    "NIS": _scenes(
        (25001, 27005, 26001),
        (27006, 27006, 27001),
        (27007, 27010, 27002),
        (27011, 27011, 27004),
        (27012, 27012, 27003),
        (27013, 27032, 27005),
        (27033, 27043, 27006),
        (27044, 27045, 27007),
        (28002, 28002, 28001),
        (28003, 28008, 28002),
        (28009, 28017, 28006),
        (29002, 29010, 29001),
        (29011, 29023, 29002),
        (30008, 30026, 30002),
        (30002, 30044, 30001),
    ),
    "TRANS": [
        PaletteChoice(4208, 4209, "palt", 4208, 64),
        PaletteChoice(25379, 25380, "palt", 25009, 16),
        *_scenes(
            (4210, 4213, 4210),
            (25235, 25302, 25001),
            (25316, 25317, 25003),
            (25312, 25323, 25002),
            (25325, 25345, 25003),
            (25347, 25351, 25005),
            (25352, 25376, 25008),
            (25401, 25455, 25004),
        ),
    ],
}


# The palettes by which a renamed file is recognised.
SIGNATURES = {
    "CAVERNS": ("pals", 25303),
    "FINAL": ("palt", 25000),
    "TEMPLE": ("pals", 4075),
    "KID": ("pals", 25001),
    "PRINCE": ("shpl", 8000),
    "NIS": ("palt", 26001),
    "TRANS": ("palt", 4208),
}
