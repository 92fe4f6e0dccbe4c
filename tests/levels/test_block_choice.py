"""Which block a cell gets when only its kind is known, whether typed or converted."""

import json
from itertools import pairwise

import pytest

from popfs.errors import Invalid
from popfs.levels.model import links
from popfs.levels.parts.block_choice import Chooser, TableFull, Wanted
from popfs.levels.parts.block_examples import Entry, Example
from popfs.platforms.dos.pop1.formats.levels import DOS
from tests.levels.editing import edit, put, two_rooms
from tests.support import MemoryImage

FIRST = "levels/01.json"
RIGHT_HALVES = {"game.fdi": "floor#8", "game.sfc": "floor#5"}

# A letter a block. A door is "ab" over "Ec", or in another style "Fd".
KINDS = {".": "empty", "_": "floor", "#": "wall", "T": "torch", "]": "wall"}
KINDS |= {"E": "exit", "F": "exit", "a": "empty", "b": "empty", "c": "floor", "d": "floor"}
LETTERS = [*KINDS]
ENTRIES = [Entry(k, "floor" if k in ("exit", "torch") else k, at) for at, k in KINDS.items()]
ALONE = {1: links(0, 0, 0, 0)}


def chosen(example, picture, rooms=ALONE):
    """Digits in `picture` are given blocks, and a letter stands only for its kind."""
    numbers = [LETTERS.index(letter) for letter in "".join(example.split())]
    cells = [
        int(c) if c.isdigit() else Wanted(*ENTRIES[LETTERS.index(c)][:2])
        for c in "".join(picture.split())
    ]
    chooser = Chooser(ENTRIES, [Example(ENTRIES, numbers, ALONE)], cells, rooms, (), (), ())
    text = "".join(LETTERS[number] for number in chooser.choose().numbers)
    return " ".join(text[at : at + 10] for at in range(0, len(text), 10))


def test_a_door_takes_the_parts_beside_and_above_it_and_nothing_else_does():
    example = "..ab...... __EcT_____ ##########"
    found = chosen(example, ".......... _T___T#E_# ##########")
    assert found == ".......ab. _T___T#Ec# ##########"


def test_each_style_of_door_gets_its_own_half():
    example = ".......... _Ec___Fd__ ##########"
    found = chosen(example, ".......... 6____5____ ##########")
    assert found.split()[1] == "Fd___Ec___"


def test_a_door_goes_on_in_the_next_room():
    example, rooms = ".......... __Ec______ ##########", {1: links(0, 2, 0, 0), 2: ALONE[1]}
    picture = ".......... _________E ########## .......... __________ ##########"
    assert chosen(example, picture, rooms).split()[4] == "c_________"


def test_a_wall_gets_the_edge_that_the_example_has_there():
    example = "##]....... ###]______ ##########"
    found = chosen(example, "#####..... ######____ ##########")
    assert found == "####]..... #####]____ ##########"


@pytest.fixture(params=RIGHT_HALVES)
def port(request):
    return request.param


@pytest.fixture
def image(demo_files, port):
    return MemoryImage.of(demo_files[port])


def level(image):
    return json.loads(image.read(FIRST))


def assert_whole_doors(image, port):
    rows = [row for room in level(image)["rooms"].values() for row in room["tiles"]]
    pairs = [pair for row in rows for pair in pairwise(["", *row])]
    after_doors = [right for left, right in pairs if left.startswith(("exit", "entrance"))]
    assert after_doors == [right for _, right in pairs if right == RIGHT_HALVES[port]] != []


def typed(image, row, tiles):
    """Types `tiles` into room 1 from column 3. Gives the text, the warnings and what shows."""
    text = level(image)
    text["rooms"]["1"]["tiles"][row][3 : 3 + len(tiles)] = tiles
    warnings = image.write(FIRST, json.dumps(text))
    return text, warnings, level(image)["rooms"]["1"]["tiles"][row][3 : 3 + len(tiles)]


def test_a_converted_door_is_whole(image, port):
    image.write(FIRST, DOS.text(two_rooms()))
    assert_whole_doors(image, port)


def test_the_doors_of_stock_levels_are_whole_one_after_another(samples, image, port):
    stock = MemoryImage.load(samples / "dos-game/LEVELS.DAT")
    for number in (1, 4, 9):
        image.write(FIRST, stock.read(f"levels/{number:02}.json"))
        assert_whole_doors(image, port)


def test_a_door_is_whole_where_only_other_levels_have_one(image, port):
    doorless = edit(DOS, edit(DOS, two_rooms(), put(2, 1, 6, "floor")), put(2, 1, 7, "floor"))
    image.write(FIRST, DOS.text(doorless))
    image.write(FIRST, DOS.text(two_rooms()))
    assert_whole_doors(image, port)


def test_a_typed_door_is_whole(image, port):
    assert typed(image, 2, ["exit", "floor", "floor"])[2][1:] == [RIGHT_HALVES[port], "floor#1"]


@pytest.mark.parametrize("beside", ["floor#1", "floor"])
def test_a_floor_that_is_there_stays_and_the_save_names_the_doors_other_half(image, port, beside):
    typed(image, 2, ["floor#1", "floor#1"])
    _, warnings, shown = typed(image, 2, ["exit", beside])
    (warning,) = [warning for warning in warnings if "cuts off the door" in warning]
    assert shown[1] == "floor#1"
    assert "row 2, column 4" in warning and f'write "{RIGHT_HALVES[port]}"' in warning


@pytest.mark.parametrize(("kind", "floor"), [("mirror", True), ("tapestry-top", False)])
def test_a_typed_kind_is_added_as_conversion_adds_it(demo_files, image, port, kind, floor):
    other, before = MemoryImage.of(demo_files[port]), level(image)["blocks"]
    other.write(FIRST, DOS.text(edit(DOS, two_rooms(), put(1, 1, 5, kind))))
    text, warnings, shown = typed(image, 0, [kind, kind])
    number, blocks = shown[0].partition("#")[2], level(image)["blocks"]
    assert shown == [level(other)["rooms"]["1"]["tiles"][1][5]] * 2
    assert blocks == before | {number: level(other)["blocks"][number]}
    assert (blocks[number]["object"], blocks[number]["floor"]) == (kind, floor)
    assert sum(f"column 3: block {number} was added for {kind}" in w for w in warnings) == 1
    # An editor that has not reloaded the file saves the same text again.
    stored = image.stored()
    image.write(FIRST, json.dumps(text))
    assert image.stored() == stored


def test_an_added_block_spares_one_that_was_made_and_not_used_yet(image, port):
    last, text = "127" if port == "game.fdi" else "253", level(image)
    text["blocks"][last]["front"] = text["blocks"]["2"]["back"]
    image.write(FIRST, json.dumps(text))
    assert typed(image, 0, ["mirror"])[2] == [f"mirror#{int(last) - 1}"]
    assert level(image)["blocks"][last] == text["blocks"][last]


def test_an_added_potion_on_the_pc98_is_followed_by_its_floor(demo_files):
    image = MemoryImage.of(demo_files["game.fdi"])
    text = level(image)
    for block in text["blocks"].values():
        block["object"] = block["object"].replace("potion:slow-fall", "none")
    image.write(FIRST, json.dumps(text))
    assert typed(image, 1, ["potion:slow-fall"])[2] == ["potion:slow-fall#126"]
    assert level(image)["blocks"]["127"] == text["blocks"]["1"]


def test_the_floor_that_a_potion_in_use_leaves_is_never_given_away():
    kinds = ("floor", "potion:heal", "floor")
    entries = [Entry(kind, "floor", number) for number, kind in enumerate(kinds)]
    cells = [Wanted("mirror", "floor"), 1, *[0] * 28]
    chooser = Chooser(entries, [], cells, ALONE, (), ("potion:heal",), ())
    with pytest.raises(TableFull, match="no room left for mirror"):
        chooser.choose()


def test_no_block_is_made_for_an_unknown_kind(image):
    with pytest.raises(Invalid, match="no block of unknown"):
        typed(image, 1, ["unknown"])


def test_in_a_table_without_spare_copies_the_block_that_goes_is_named(demo_files):
    image = MemoryImage.of(demo_files["game.sfc"])
    text = level(image)
    for number, block in text["blocks"].items():
        block["front"] = int(number)
    image.write(FIRST, json.dumps(text))
    text, warnings, shown = typed(image, 0, ["mirror"])
    assert shown == ["mirror#253"]
    assert any("the unused empty#253 is gone" in warning for warning in warnings)
    stored = image.stored()
    image.write(FIRST, json.dumps(text))
    assert image.stored() == stored
