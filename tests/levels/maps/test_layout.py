from hypothesis import given
from hypothesis import strategies as st

from popfs.levels.maps import schematic
from popfs.levels.maps.layout import TWISTED, UNREACHED, arrange
from popfs.levels.maps.overview import Overview
from tests.levels.maps.building import level_of


def shelves(level):
    return [(s.heading, [group.places for group in s.groups]) for s in arrange(level)]


def test_rooms_sit_where_their_links_put_them_from_the_top_left():
    level = level_of({1: (2, 0, 0, 3), 2: (0, 1, 4, 0), 3: (0, 0, 1, 0), 4: (0, 0, 0, 2)})
    assert shelves(level) == [("", [{4: (0, 0), 2: (0, 1), 1: (1, 1), 3: (1, 2)}])]


def test_a_room_whose_place_is_taken_goes_below_with_what_lies_beyond_it():
    level = level_of({1: (0, 2, 0, 0), 2: (3, 0, 0, 0), 3: (4, 0, 0, 0), 4: (0, 3, 0, 0)})
    assert shelves(level) == [
        ("", [{1: (0, 0), 2: (1, 0)}]),
        (TWISTED, [{4: (0, 0), 3: (1, 0)}]),
    ]


def test_a_room_that_only_links_in_is_shown_as_unreached_and_blank_rooms_are_not():
    level = level_of({1: (0, 0, 0, 0), 7: (1, 8, 0, 0), 8: (7, 0, 0, 0)})
    assert shelves(level) == [("", [{1: (0, 0)}]), (UNREACHED, [{7: (0, 0), 8: (1, 0)}])]


def test_loose_rooms_wrap_onto_further_shelves():
    level = level_of(dict.fromkeys(range(1, 11), (0, 0, 0, 0)))
    assert [len(groups) for _, groups in shelves(level)] == [1, 4, 4, 1]


def test_a_level_without_a_start_or_without_anything_still_has_a_map():
    assert shelves(level_of({5: (0, 0, 0, 0)}, start=None)) == [("", [{5: (0, 0)}])]
    assert shelves(level_of({}, start=(200, 0, 0))) == [("", [{1: (0, 0)}])]


@given(st.dictionaries(st.integers(1, 24), st.tuples(*[st.integers(0, 26)] * 4), min_size=1))
def test_any_links_show_each_room_in_use_once_and_uncovered(linked):
    level = level_of(linked)
    overview = Overview("01", level, schematic.PAINTER)
    corners = list(overview.corners.values())
    assert sorted(overview.corners) == list(level.in_use)
    for index, (x, y) in enumerate(corners):
        assert 0 <= x <= overview.width - 320 and 0 <= y <= overview.height - 189
        assert all(abs(x - a) >= 320 or abs(y - b) >= 189 for a, b in corners[:index])
    assert overview.width * overview.height < 15_000_000
