import pytest

from popfs.levels.lint import lint, longest_chain
from popfs.platforms.dos.pop1.formats.levels import DOS
from tests.levels.editing import edit, put, save, two_rooms

LEVEL = two_rooms()


def link(room, **sides):
    return lambda level: level["rooms"][str(room)]["links"].update(sides)


def guard(**keys):
    return lambda level: level["rooms"]["2"]["guard"].update(keys)


def count(rooms):
    return lambda level: level.update(rooms_in_use=rooms)


def last_event(level):
    level["events"]["255"] = level["events"]["0"] | {"next": True}


def second_gate(level):
    """The first button gets a chain of two gates."""
    put(1, 1, 7, "gate")(level)
    put(1, 1, 3, "raise:10")(level)
    level["events"]["10"] = level["events"]["0"] | {"next": True}
    level["events"]["11"] = level["events"]["0"] | {"column": 7}


def chained(level):
    level["events"]["0"]["next"] = True


def warnings(*steps):
    return DOS.lint(edit(DOS, LEVEL, lambda level: [step(level) for step in steps]))


@pytest.mark.parametrize(
    ("steps", "wanted"),
    [
        ([], []),
        ([link(2, left=None)], ["room 1: the right link to room 2 is one-way"]),
        ([link(2, up=2)], ["room 2: the up link leads to the room itself"]),
        ([link(2, down=25)], ["room 2: the down link leads to room 25, which does not exist"]),
        ([link(9, up=9, left=255)], []),
        ([put(1, 1, 1, "wall")], ["room 1, row 1, column 1: the prince starts inside a wall"]),
        ([guard(row=2)], ["room 2, row 2, column 4: the guard stands inside a wall"]),
        ([put(1, 1, 9, "floor")], ["room 1, row 1, column 3: this button's event 0 reaches no"]),
        ([put(1, 1, 3, "drop:0")], ["room 1, row 1, column 9: no button opens this gate"]),
        ([put(1, 1, 3, "floor"), put(1, 1, 9, "gate:open")], []),
        ([put(2, 1, 2, "floor")], ["room 2, row 1, column 6: no button opens this exit"]),
        ([put(1, 1, 5, "exit-left"), put(1, 1, 6, "exit-right")], []),
        ([count(3), put(3, 0, 0, "sword")], ["room 3: it has content, but no links lead to it"]),
        ([count(25)], []),
        ([count(26)], ['"rooms_in_use" is 26, but a level has 24 rooms']),
        ([second_gate], []),
        ([second_gate, put(1, 1, 5, "raise:10")], []),
        (
            [second_gate, put(1, 1, 7, "floor")],
            ["room 1, row 1, column 3: this button's event 11 names room 1, row 1, column 7,"],
        ),
        (
            [chained],
            ["room 1, row 1, column 3: this button also works the doors of the button at room 2,"],
        ),
        ([last_event], []),
        (
            [last_event, put(1, 1, 3, "raise:255")],
            ['room 1, row 1, column 3: this button fires event 255, whose "next" leaves'],
        ),
        ([count(1)], ['room 2: it can be reached, but "rooms_in_use" stops short of it']),
        ([guard(skill=12)], ["room 2, row 1, column 4: guard skill 12"]),
        ([guard(color=8)], ["room 2, row 1, column 4: guard color 8"]),
        ([put(1, 0, 0, "potion:7")], ["room 1, row 0, column 0: the game has no potion 7"]),
    ],
)
def test_each_fault_has_one_warning(steps, wanted):
    found = warnings(*steps)
    assert len(found) == len(wanted), found
    assert all(map(str.startswith, found, wanted)), found


def test_a_warning_keeps_its_words_when_something_else_changes():
    assert set(warnings(link(2, up=2))) < set(warnings(link(2, up=2), guard(skill=99), count(1)))


def test_a_room_beyond_the_count_is_junk_unless_this_save_built_it():
    data, found = save(DOS, LEVEL, put(9, 0, 0, "sword"))
    assert found == ["room 9: it has content, but no links lead to it from the start"]
    assert DOS.lint(data) == save(DOS, data, put(9, 0, 1, "floor"))[1] == []


def test_a_platform_adds_its_own_limit():
    level = DOS.summary(edit(DOS, LEVEL, second_gate))
    assert lint(level, [longest_chain(2)]) == []
    assert lint(level, [longest_chain(1)])[0].startswith("room 1, row 1, column 3: this button")
