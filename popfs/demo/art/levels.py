"""Three small levels, each typed as a plan of all its rooms.

A button is a small letter, and opens the gate with the capital; "e" opens the exit "E]". The
prince starts at "P", or at "@" in the doorway that he came in by. "<" and ">" are guards.
"""

from popfs.levels.model import COLUMNS, ROWS, Cell, Event, Guard, Level, Place, Room, Start, links

_PLANS = (
    """
    #.w..w...#  ...w..w...  .#t_h_.w.#
    #_Pt__a_tA  _t__..~_t_  _|_t_|__.#
    ##########  ###|^:_###  #####.t__#

    #.w..w._e#  #..w..w..#  ##.._t_/_#
    #.....t_|_  |t_>_t_x_|  B_t_b_|k_#
    #tE]t_|h_#  ##########  ##########
    """,
    """
    #.w..w...#  ##.w..w..#
    #tE]te_>_|  _B_tb_.w.#
    ##########  #_H:_|t_.#

    #..w..w..#  #..w...__#
    #.....t_aA  _t_~~th|_#
    #t[@t__###  ##^__|####
    """,
    """
    #.w..w...#  #_a_..th_#  #.w...w..#
    #t[@t____|  _|_t_t_x_A  _t_..t_e_#
    ##########  ##########  #tE]_t^|k#
    """,
)

_CELLS = {
    ".": Cell("empty"),
    "w": Cell("empty", detail="window"),
    "#": Cell("wall"),
    "|": Cell("pillar"),
    "t": Cell("torch"),
    "^": Cell("spikes"),
    "x": Cell("chomper"),
    "~": Cell("loose"),
    ":": Cell("debris"),
    "k": Cell("skeleton"),
    "/": Cell("sword"),
    "h": Cell("potion", detail="heal"),
    "H": Cell("potion", detail="life"),
    **dict.fromkeys("_P<>", Cell("floor")),
    **dict.fromkeys("AB", Cell("gate")),
    **dict.fromkeys("E[", Cell("exit-left")),
    **dict.fromkeys("]@", Cell("exit-right")),
}
_BUTTONS = "abe"
_FACINGS = {"<": "left", ">": "right"}


def _level(plan: str, guard_color: int) -> Level:
    """Rooms are numbered in reading order. Only a button has a modifier: its event."""
    lines = [line.split() for line in plan.splitlines() if line.strip()]
    spots = [(x, y) for y in range(len(lines) // ROWS) for x in range(len(lines[0]))]
    numbers = {spot: number for number, spot in enumerate(spots, 1)}
    signs = {
        Place(number, row, column): lines[y * ROWS + row][x][column]
        for (x, y), number in numbers.items()
        for row in range(ROWS)
        for column in range(COLUMNS)
    }
    where = {sign: place for place, sign in signs.items()}
    buttons = [sign for sign in _BUTTONS if sign in where]
    cells = _CELLS | {sign: Cell("raise", event) for event, sign in enumerate(buttons)}
    rooms = {}
    for (x, y), number in numbers.items():
        here = {place: sign for place, sign in signs.items() if place.room == number}
        sides = (x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)
        guards = [
            Guard(place.row, place.column, _FACINGS[sign], color=guard_color)
            for place, sign in here.items()
            if sign in _FACINGS
        ]
        neighbours = links(*map(numbers.get, sides))
        rooms[number] = Room(number, neighbours, [cells[sign] for sign in here.values()], guards)
    start = Start(*(where.get("P") or where["@"]), "right")
    return Level(rooms, start, [Event(where[sign.upper()], None) for sign in buttons], len(rooms))


LEVELS = tuple(_level(plan, number) for number, plan in enumerate(_PLANS, 1))
"""Each holds only the rooms that it uses, numbered from 1."""

TILE_NAMES = tuple(dict.fromkeys([*(cell.name for cell in _CELLS.values()), "raise"]))
"""Every kind of tile in these levels, "empty" first."""
