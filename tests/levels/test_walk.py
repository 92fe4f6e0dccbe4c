"""Each rule of the walk, as two levels: he succeeds in the left one, and fails in the right.

He starts at P. To succeed is to stand on X, or to finish a level that has no X.
`_` is a floor, `.` is air and `#` is a wall; `drawings.CELLS` has the rest.
"""

from dataclasses import replace

import pytest

from popfs.levels.lint.grid import Grid
from popfs.levels.lint.rules import Rules, SpecialEvent, When
from popfs.levels.lint.walk import Walk
from popfs.levels.model import Place, links
from tests.levels.drawings import FOOTING, Drawing, side_by_side

RUNNING_AND_JUMPING = {
    "a wall stops him going right": "P_X   P#X",
    "a wall stops him going left": "X_P   X#P",
    "he runs into the next room": "P__________X   P_________#X",
    "he jumps a gap of four to the right": "P....X   P.....X",
    "he jumps a gap of four to the left": "X....P   X.....P",
    "a wall stops a jump": "P...X   P.#.X",
    "a jump goes a column further one row down": """
        P......   P.......
        ......X   .......X
    """,
    "a jump does not go up": """
        .X   ..X
        P.   P..
    """,
}

FALLING = {
    "he survives a jump two rows down, but not three": """
        P......   P......
        .......   .......
        ......X   .......
        .......   ......X
    """,
    "by hanging from the edge he survives three rows, but not four": """
        P.   P.
        #.   #.
        #.   #.
        #X   #.
        ##   #X
    """,
    "sliding off the top of a wall does not shorten a fall": """
        p#   p#
        .#   .#
        #X   .#
        ##   #X
    """,
    "a fall from the start kills at three rows": """
        p   p
        .   .
        X   .
        #   X
    """,
    "he drifts two columns in a row of a fall": """
        P.###   P.###
        #..X#   #...X
    """,
    "he catches a ledge unless he falls too fast": """
        p#   p#
        .#   .#
        .X   .#
        .#   .X
    """,
    "a guard in the row breaks a deadly fall": """
        p##   p##
        .##   .##
        .##   .##
        .##   .#G
        X_G   X__
    """,
    "he slides off a wall that he falls onto": """
        #p#   #p#
        ##X   ###
        ###   ##X
    """,
    "he is pushed out of a wall that he starts in": "X@#   X#@",
}

CLIMBING = {
    "he climbs one row": """
        ..   .X
        .X   .#
        P#   P#
    """,
    "he climbs to the left too": """
        ..   X.
        X.   #.
        #P   #P
    """,
    "he cannot climb through a wall above him": """
        .X   #X
        P#   P#
    """,
    "he climbs onto the floor above him only at its edge": """
        #X.   #X#
        #P#   #P#
    """,
    "he climbs into the room above": """
        ##   ##
        ##   ##
        .X   #X
        P#   P#
    """,
}

LOOSE_FLOORS = {
    "a loose floor carries him": "P....~....X   P.........X",
    "he falls through a loose floor": """
        P~#   P_#
        #X#   #X#
    """,
    "a fixed loose floor stays": """
        P~#   P=#
        #X#   #X#
    """,
    "he hangs from the edge that a loose floor leaves": """
        P~   P~
        #.   #.
        #.   #.
        #X   #.
        ##   #X
    """,
    "he knocks a loose floor out of the ceiling, and climbs through": """
        ~X   _X
        P#   P#
    """,
    "he climbs past a loose floor beside the floor above him": """
        #X~   #X_
        #P#   #P#
    """,
    "a down-only floor carries him": "P....v....X   P.........X",
    "he sinks through a down-only floor": """
        Pv#   P_#
        #X#   #X#
    """,
    "a loose floor presses the button that it lands on": """
        X|P~#   X|P.#
        ###.#   ###.#
        ###.#   ###.#
        ###.#   ###.#
        ###r#   ###r#
    """,
    "a loose floor takes other loose floors with it, and stops at a firm one": """
        X|P~#   X|P~#
        ###.#   ###.#
        ###.#   ###.#
        ###.#   ###.#
        ###~#   ###_#
        ###r#   ###r#
    """,
}

GATES_AND_BUTTONS = {
    "a closed gate stops him going right": "P/X   P|X",
    "a closed gate stops him going left": "X/P   X|P",
    "a gate stops a jump to the right": "P./.X   P.|.X",
    "a gate stops a jump to the left": "X./.P   X.|.P",
    "a raise button opens a gate, and a drop button does not": "Pr|X   Pd|X",
    "a plate opens a gate": "Pl|X   P_|X",
    "walking over debris fires nothing": "Pr|X   P*|X",
    "a button opens only the gates of its events": "Pr|X   Pr!X",
    "a button opens its whole chain": "Pr|_|X   Pr|_!X",
    "a gate stays open, even past a drop button": "Prd|X   P_d|X",
    "a button that he finds later opens a gate that stopped him": "r______P|X   _______P|X",
    "a button behind its own gate is no use": "Pr|_X   P|_rX",
    "he reaches a button just right of a gate": "X|P!r   X|P!_r",
    "he does not reach a button to the left of a gate": "r/P|X   r!P|X",
    "reaching through a gate does not open that gate": "Pr|X   P|rX",
    "a gate stops a climb from the right": """
        X/.   X|.
        ##P   ##P
    """,
    "he climbs past a gate once it has opened": """
        X|.#####   X|.#####
        ##P____r   ##P_____
    """,
    "a running jump into the wall above a gate ends behind it": """
        ###..P   ###....P
        #X|_##   #X|_####
    """,
    "the jump behind a gate needs a floor in front of it": """
        ###..P   ###..P
        #X|_##   #X|.##
    """,
    "hanging from a gate's floor breaks a fall": """
        #p   #p
        #.   #.
        |.   #.
        #.   #.
        #X   #X
    """,
    "he cannot hang from a gate if he falls too fast": """
        #p   #p
        #.   #.
        |.   #.
        #.   |.
        #X   #X
    """,
    "a tapestry stops him going right": "P_X   PTX",
    "a tapestry stops him going left": "X_P   XTP",
    "he passes a tapestry's top only from the right": "Xt.P   P.tX",
}

GUARDS = {
    "a guard presses the button that he can be led over": "X|P#G_r   X|P#__r",
    "a guard can be led to the left too": "X|P#r_G   X|P#r__",
    "a guard is not led over a gap": "X|P#G_r   X|P#G.r",
    "a guard is not led through a gate on his right": "X|P#G/r   X|P#G!r",
    "a guard is not led through a gate on his left": "X|P#r/G   X|P#r!G",
    "a guard presses the button that he falls onto": """
        X|P#g   X|P#.
        ####r   ####r
    """,
    "a guard stays still until the prince is in his room": "X|P_______.#Gr   X|P______#.#Gr",
    "the prince wakes a guard by looking in through a gate": "X|P______!.#Gr   X|P_____!#.#Gr",
    "meeting a boss ends the level": "P_J   P_G",
}

POTIONS = {
    "slow fall makes any fall safe": """
        PF.   PH.
        ##.   ##.
        ##.   ##.
        ##.   ##.
        ##X   ##X
    """,
    "with slow fall he survives sliding off one wall after another": """
        PF.###   PH.###
        ###.##   ###.##
        ####.#   ####.#
        #####X   #####X
    """,
    "with slow fall he jumps a gap of nine": "PF.........X   PF..........X",
    "with slow fall he drifts five columns in a row": """
        PF.######   PF.######
        ##.....X#   ##......X
    """,
    "with slow fall he jumps two rows up": """
        ####   ##.X
        ##.X   ##.#
        ##.#   ##.#
        PF_#   PF_#
    """,
    "the high jump needs an open ceiling": """
        ##.X   ##.X
        ##.#   ##_#
        PF_#   PF_#
    """,
    "slow fall also counts on floors that he has left behind": "X......P______F   X......P______H",
}

TELEPORTS = {
    "a teleport leads to the one with its number": "P1#1X   P1#2X",
    "a teleport leads only to teleports": "P1#1X   P1#nX",
    "a teleport leads to another room": "P1#########1X   P_#########1X",
    "he must reach the teleport": "P_1#1X   P#1#1X",
    "a balcony is a teleport only with a number": "PB#BX   Pb#bX",
}

EXITS = {
    "an exit needs its button": "PR_________E   P__________E",
    "a drop button opens an exit too": "PD_________E   Pd_________E",
    "he must reach the button": "R_P________E   R#P________E",
    "he must reach the exit": "PR_________E   PR________#E",
    "an exit that starts wide open needs no button": "P__________O   P__________o",
    "once one exit has opened, any will do": "E#PR_______o   E#P________o",
    "the exit in his first room is no way out": "PR_________E   PRE_________",
    "an exit at the edge of his first room is a way out": "PR_______E__   PR______E___",
}

RULES = {
    **RUNNING_AND_JUMPING,
    **FALLING,
    **CLIMBING,
    **LOOSE_FLOORS,
    **GATES_AND_BUTTONS,
    **GUARDS,
    **POTIONS,
    **TELEPORTS,
    **EXITS,
}


def event(when, room=0, **effect):
    return SpecialEvent("an event", when, room, **effect)


SPECIAL_EVENTS = {
    "one at the start fires a tile, even debris": (
        event(When.START, fires=Place(1, 0, 4)),
        "X|P#*   X|P#_",
    ),
    "entering a room ends the level": (
        event(When.IN_ROOM, 2, ends=True),
        "P__________   P________#_",
    ),
    "falling out of a room ends the level": (
        event(When.FALLS_OUT, 1, ends=True),
        """
        P.#   P.#
        #.#   #.#
        #.#   #_#
        """,
    ),
    "a falling entry puts him in the room below, in his column": (
        event(When.STARTS_IN, 1),
        """
        ##P   P##
        ###   ###
        ###   ###
        _#X   _#X
        """,
    ),
    "a potion moves him": (
        event(When.DRINKS, potion="heal", moves_to=Place(1, 0, 3)),
        "PH#X   PF#X",
    ),
    "an event that names no potion takes any": (
        event(When.DRINKS, moves_to=Place(1, 0, 3)),
        "PF#X   P_#X",
    ),
    "meeting a guard unlocks the exit": (
        event(When.MEETS_GUARD, unlocks=True),
        "P_G________E   P__________E",
    ),
    "somebody treads on the exit's button": (
        event(When.START, treads=(Place(1, 0, 0),)),
        "R#P________E   _#P________E",
    ),
    "somebody treads on a button when the exit opens": (
        event(When.EXIT_OPENS, treads=(Place(1, 0, 5),)),
        "X|PR#rE   X|P_#rE",
    ),
    "the mouse comes if the exit opens while he is in its room": (
        event(When.IN_ROOM_WITH_EXIT_OPEN, 1, treads=(Place(1, 0, 5),)),
        "X|PR#rE   X|P_#rE",
    ),
    "the mouse comes if he gets to its room afterwards": (
        event(When.IN_ROOM_WITH_EXIT_OPEN, 2, treads=(Place(2, 0, 2),)),
        "X|PR_______#rE   X|PR_____#_#rE",
    ),
    "loose floors fall from the room above": (
        event(When.IN_ROOM, 2, ceiling=(24,)),
        """
        ######   ######
        ######   ######
        ####~#   #####~
        X|P#r#   X|P##r
        """,
    ),
    "floors appear in the air, but not in a wall": (
        event(When.IN_ROOM, 3, floors=(Place(1, 0, 4),)),
        "X.......P____________   X...#...P____________",
    ),
    "he still falls where a floor appears": (
        event(When.START, floors=(Place(1, 0, 1),)),
        """
        P.#   P_#
        #X#   #X#
        """,
    ),
}


def succeeds(drawing, *events, level=None, **rules):
    grid = Grid(level or drawing.level(), FOOTING)
    rules = Rules(lambda _: FOOTING, bosses=frozenset({"jaffar"}), **rules)
    walk = Walk(grid, rules, events).run()
    goals = drawing.find("X")
    return grid.index(goals[0]) in walk.stood if goals else walk.is_finished


@pytest.mark.parametrize("rule", RULES)
def test_rule(rule):
    assert [succeeds(drawing) for drawing in side_by_side(RULES[rule])] == [True, False]


@pytest.mark.parametrize("rule", SPECIAL_EVENTS)
def test_special_event(rule):
    special, text = SPECIAL_EVENTS[rule]
    assert [succeeds(drawing, special) for drawing in side_by_side(text)] == [True, False]


def test_a_special_event_belongs_to_one_level():
    drawing, events = Drawing(["P"]), ((3, event(When.START, ends=True)),)
    assert succeeds(drawing, number=3, game_events=events)
    assert not succeeds(drawing, number=4, game_events=events)


def test_some_ports_let_him_leave_by_the_first_room():
    drawing = Drawing(["PRE"])
    assert succeeds(drawing, leaves_by_first_room=True)
    assert not succeeds(drawing, leaves_by_first_room=False)


def test_a_one_way_link_shows_him_a_room_that_he_only_bumps_into():
    drawing, ending = Drawing(["P_________#"]), event(When.IN_ROOM, 2, ends=True)
    level = drawing.level()
    no_way_back = replace(level.rooms[2], links=links(0, 0, 0, 0))
    assert succeeds(drawing, ending, level=replace(level, rooms={**level.rooms, 2: no_way_back}))
    assert not succeeds(drawing, ending)
