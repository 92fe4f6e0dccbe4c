"""by-name/: links to the stock game's resources, under names that players know."""

from collections.abc import Iterator, Mapping

from popfs.platforms.dos.pop1.formats.kinds import Kind
from popfs.platforms.dos.views.location import TreeLocation, stem_of
from popfs.tree import Folder
from popfs.tree.links import links_folder

FIRST_SOUND = 10000

_EFFECTS = {
    0: "fatal-fall",
    1: "scream",
    2: "floor-crashing",
    3: "button",
    4: "gate-closing",
    5: "gate-opening",
    6: "gate-slamming",
    7: "gate-stopping",
    8: "bump",
    9: "grab",
    10: "parry",
    11: "sword-swish",
    12: "guard-hurt",
    13: "prince-hurt",
    14: "exit-closing",
    15: "exit-opening",
    16: "hard-landing",
    17: "soft-landing",
    18: "drinking",
    19: "drawing-sword",
    20: "loose-floor-1",
    21: "loose-floor-2",
    22: "loose-floor-3",
    23: "footstep",
    38: "press-a-key",
    44: "skeleton-rising",
    45: "mirror",
    46: "chomper-kill",
    47: "chomper",
    48: "spikes-kill",
    49: "spikes",
    51: "princess-door",
}
_MUSIC = {
    24: "death",
    25: "presentation",
    26: "embrace",
    27: "princess-waiting",
    28: "death-in-a-fight",
    29: "meeting-jaffar",
    30: "life-potion",
    32: "shadow",
    33: "healing-potion",
    35: "princess-and-mouse",
    36: "out-of-time",
    37: "victory",
    39: "floating",
    40: "time-running-out",
    41: "level-complete",
    43: "victory-over-jaffar",
    50: "story-princess",
    52: "story-jaffar-leaves",
    53: "story-jaffar-enters",
    54: "main-theme",
    55: "story-sultan-away",
    56: "ending",
}


def _ids(first: int, last: int) -> list[int]:
    return [*range(first, last + 1)]


_PRINCE = {
    "running": _ids(401, 414),
    "standing": [415],
    "standing-jump": _ids(416, 433),
    "running-jump": _ids(434, 444),
    "turning": _ids(445, 452),
    "climbing-stairs": _ids(453, 464),
    "running-turn": _ids(465, 477),
    "killed-by-traps": _ids(478, 480),
    "jumping-up": _ids(481, 499),
    "hanging-and-falling": _ids(500, 517),
    "crouching": _ids(518, 530),
    "careful-step": _ids(534, 545),
    "climbing-up": _ids(546, 560),
    "taking-the-sword": _ids(561, 568),
    "sheathing": _ids(569, 574),
    "fighting": _ids(575, 592),
    "drinking": _ids(593, 607),
    "drawing-the-sword": _ids(608, 611),
    "dying": _ids(612, 616),
    "health-and-hits": _ids(617, 619),
}
_SCENERY = {
    "big-pillar": _ids(1286, 1291),
    "blood": _ids(1314, 1323),
    "button": [235, 236, 296, 347, 348, 349],
    "chomper": _ids(1301, 1313),
    "debris": [297, 298, 300],
    "exit": [233, 234, 237, 238, 239, 240, 299, 344],
    "floor": _ids(241, 243),
    "gate": _ids(246, 268),
    "loose-floor": _ids(269, 274),
    "pillar": _ids(292, 295),
    "spikes": _ids(1327, 1343),
    "torch-holder": [346],
    "wall": _ids(361, 377),
    "wall-decoration": [244, 245, 324, 325, 326],
}
_DUNGEON = _SCENERY | {"skeleton": [1230, 1231]}
_PALACE = _SCENERY | {
    "balcony": _ids(1210, 1213),
    "lattice": [*_ids(1201, 1206), 1209],
    "mirror": [1275, 1277],
    "tapestry": [1278, *_ids(1280, 1283)],
}
_OPPONENTS = {
    "GUARD": "guard",
    "FAT": "fat-guard",
    "SKEL": "skeleton",
    "SHADOW": "shadow",
    "VIZIER": "jaffar/fighting",
}


def _under(folder: str, groups: Mapping[str, list[int]]) -> dict[str, list[int]]:
    return {f"{folder}/{name}": ids for name, ids in groups.items()}


# By file. A group of one is a link, and a larger one is a folder of links numbered from 01.
_PICTURES: dict[str, dict[str, list[int]]] = {
    "KID": _under("characters/prince", _PRINCE) | {"characters/mouse": _ids(531, 533)},
    **{stem: {f"characters/{name}": _ids(751, 784)} for stem, name in _OPPONENTS.items()},
    "PV": {
        "characters/princess/story": _ids(801, 817),
        "characters/princess/waiting": _ids(901, 902),
        "characters/princess/embrace": _ids(903, 916),
        "characters/princess/with-the-mouse": _ids(917, 930),
        "characters/jaffar/walking": _ids(851, 869),
        "characters/jaffar/casting-the-spell": _ids(870, 888),
        "scenery/princess-room/room": [951],
        "scenery/princess-room/pillar": [952],
        "scenery/princess-room/hourglass": _ids(953, 959),
        "scenery/princess-room/sand": _ids(960, 962),
        "scenery/princess-room/bed": [981],
    },
    "PRINCE": {
        "scenery/items/flame": _ids(151, 159),
        "scenery/items/sword": _ids(160, 161),
        "scenery/items/potion": _ids(162, 165),
        "scenery/items/bubbles": _ids(166, 173),
        "characters/sword": _ids(701, 734),
    },
    "TITLE": {
        "scenery/title/story-frame": [41],
        "scenery/title/story-text": _ids(42, 45),
        "scenery/title/palace": [51],
        "scenery/title/publisher": [52],
        "scenery/title/author": [53],
        "scenery/title/logo": [54],
        "scenery/title/copyright": [55],
    },
    "VDUNGEON": _under("scenery/dungeon", _DUNGEON),
    "VPALACE": _under("scenery/palace", _PALACE),
}


def _picture_names(stem: str, kinds: Mapping[int, Kind]) -> Iterator[tuple[str, int, str]]:
    for name, ids in _PICTURES.get(stem, {}).items():
        for number, id_ in enumerate(ids, 1):
            # Among SDLPoP's loose files, scenery picture 1230 is called 230.
            for found in (id_, id_ % 1000):
                if kinds.get(found) is Kind.PICTURE:
                    yield name if len(ids) == 1 else f"{name}/{number:02}", found, "png"
                    break


def _sound_names(
    stem: str, kinds: Mapping[int, Kind], has_fm: bool
) -> Iterator[tuple[str, int, str]]:
    views = {
        Kind.WAVE: ("wav",),
        Kind.TUNE: ("wav", "mid"),
        Kind.MIDI: ("wav", "mid") if has_fm else ("mid",),
    }
    for folder, names in (("sounds", _EFFECTS), ("music", _MUSIC)):
        for number, name in names.items():
            if (kind := kinds.get(FIRST_SOUND + number)) is None:
                continue
            device = "speaker/" if kind is Kind.TUNE else "mt32/" if "MT32" in stem else ""
            for view in views.get(kind, ()):
                yield f"{folder}/{device}{name}", FIRST_SOUND + number, view


def by_name(location: TreeLocation, kinds: Mapping[int, Kind], has_fm: bool) -> Folder | None:
    """Sounds are known by their IDs. Pictures need the file's name too, as their IDs repeat."""
    stem = stem_of(location.file)

    def names() -> Iterator[tuple[str, int, str]]:
        yield from _picture_names(stem, kinds)
        yield from _sound_names(stem, kinds, has_fm)

    def targets() -> dict[str, str]:
        return {
            f"{name}.{view}": location.path(view, f"res{id_}.{view}") for name, id_, view in names()
        }

    return links_folder(targets) if any(names()) else None
