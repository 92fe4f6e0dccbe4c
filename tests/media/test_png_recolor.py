"""Files that were painted before, or after, an edit of their palette."""

import io

import pytest
from PIL import Image

from popfs.media.picture import KnownColors, Palette, Picture
from popfs.media.png import write_png
from popfs.media.png_read import read_png
from popfs.media.png_recolor import read_saved
from tests.media.test_png_import import BLACK, BLUE, COLORS, OLD, RED, WHITE, line, saved

GREEN = (0, 99, 0)
EXTRACTED = KnownColors(extracted=COLORS.colors)
RECORDED = KnownColors(others=lambda: [COLORS.colors])
UNKNOWN = KnownColors()


def fit_saved(png, present, old, known=UNKNOWN):
    return read_saved(png, present, old, known)[:2]


def recolored(**entries):
    colors = [entries.get(f"at{index}", color) for index, color in enumerate(COLORS.colors)]
    return Palette(tuple(colors), COLORS.transparent)


SWAPPED = recolored(at2=WHITE, at4=BLUE)


def indexed(picture, palette):
    return read_png(write_png(picture, palette))


def rgba(picture, palette):
    return read_png(saved(Image.open(io.BytesIO(write_png(picture, palette))).convert("RGBA")))


@pytest.mark.parametrize(
    "edit",
    [
        {"at1": GREEN},
        {"at2": WHITE},
        {"at2": RED, "at5": RED},
        {f"at{index}": (index, 9, 9) for index in (1, 3, 4, 5)},
    ],
)
def test_an_indexed_file_from_before_a_palette_edit_keeps_its_indices(edit):
    painted = Picture(OLD.width, OLD.height, OLD.pixels[::-1])
    picture, (warning,) = fit_saved(indexed(painted, COLORS), recolored(**edit), OLD)
    assert picture == painted
    assert "stayed at the same index" in warning


@pytest.mark.parametrize("present", [SWAPPED, Palette((GREEN,) * 6, COLORS.transparent)])
def test_an_unedited_file_never_undoes_a_palette_edit(present):
    assert fit_saved(indexed(OLD, COLORS), present, OLD)[0] == OLD


def test_moved_entries_go_by_colour_and_warn_if_the_indices_looked_right():
    old = line(1, 1, 2, 4, 4)
    assert fit_saved(indexed(line(1, 2, 4, 2, 2), SWAPPED), COLORS, old) == (
        line(1, 4, 2, 4, 4),
        (),
    )
    picture, (warning,) = fit_saved(indexed(line(1, 2, 2, 4, 4), SWAPPED), COLORS, old)
    assert (picture, "went by colour" in warning) == (line(1, 4, 4, 2, 2), True)


def test_a_foreign_palette_goes_by_colour_though_black_and_white_are_in_place():
    ours = Palette((BLACK, RED, BLUE, WHITE))
    foreign = Palette((BLACK, (9, 9, 190), (190, 9, 9), WHITE))
    assert fit_saved(indexed(line(1, 2, 3), foreign), ours, line(0, 0, 0))[0] == line(2, 1, 3)


@pytest.mark.parametrize("form", [indexed, rgba])
@pytest.mark.parametrize("present", [SWAPPED, recolored(at2=GREEN)])
def test_import_reads_a_file_in_the_colours_that_it_still_shows(form, present):
    old, painted = line(0, 1, 2, 2, 4), line(0, 2, 2, 1, 4)
    assert fit_saved(form(painted, COLORS), present, old, EXTRACTED) == (painted, ())
    assert fit_saved(form(painted, present), present, old, EXTRACTED)[0] == painted


def test_painting_one_swapped_colour_over_the_other():
    old, painted = line(0, *[2] * 160, 4), line(0, *[4] * 161)
    picture, (warning,) = fit_saved(rgba(painted, COLORS), SWAPPED, old, EXTRACTED)
    assert (picture, "from before that edit" in warning) == (painted, True)


def test_a_file_that_shows_no_earlier_colour_is_read_as_it_looks():
    old = line(0, 1, 2)
    picture, (warning,) = fit_saved(rgba(old, SWAPPED), SWAPPED, old, EXTRACTED)
    assert (picture, "from after that edit" in warning) == (old, True)
    green = recolored(at2=GREEN)
    assert fit_saved(rgba(line(0, 2), green), green, line(0, 1), EXTRACTED) == (line(0, 2), ())
