"""Paint in a sheet's margin grows a frame in the steps of its machine.

The PC-98's sprites are a multiple of 8 pixels wide, and the SNES's a multiple of 16 both ways.
"""

import io

import numpy as np
import pytest
from PIL import Image

from tests.support import MemoryImage

BORDER = 2
"""The line around a sheet's first cell."""


def paint_dot(image, sheet_path, frame_path, x, y):
    """Paints one pixel of the first cell in a colour of its frame.

    Returns the save's warnings, and the frame's opaque pixels before and after.
    """
    before = rgba(image, frame_path)
    sheet = rgba(image, sheet_path)
    sheet[BORDER + y, BORDER + x] = before[before[..., 3] > 0][0]
    Image.fromarray(sheet).save(out := io.BytesIO(), "PNG")
    warnings = image.write(sheet_path, out.getvalue())
    return warnings, before[..., 3] > 0, rgba(image, frame_path)[..., 3] > 0


def rgba(image, path):
    return np.array(image.picture(path).convert("RGBA"))


@pytest.mark.parametrize(
    ("x", "y", "width", "height"), [(24, 50, 32, 88), (32, 50, 40, 88), (3, 7, 24, 89)]
)
def test_a_pc98_sprite_grows_by_8_to_the_right_and_by_1_upwards(demo_files, x, y, width, height):
    """The frame is 24×88, at the bottom of a cell that is 96 high."""
    image = MemoryImage.of(demo_files["game.fdi"], "game.fdi")
    warnings, before, after = paint_dot(image, "sheets/CHTAB1.png", "png/CHTAB1/000.png", x, y)
    expected = np.zeros((height, width), bool)
    expected[-88:, :24] = before
    expected[y - 96, x] = True
    assert np.array_equal(after, expected)
    # A PNG of another width is widened too, but there the user is told so.
    assert warnings == []


@pytest.mark.parametrize(
    ("x", "y", "width", "height", "stated"),
    [(16, 3, 32, 48, "17×44"), (3, 48, 16, 64, "11×49"), (20, 50, 32, 64, "21×51")],
)
def test_an_snes_sprite_grows_by_16_and_states_its_painted_size(
    demo_files, x, y, width, height, stated
):
    """The frame is 11×44 padded to 16×48, at the top of its cell."""
    image = MemoryImage.of(demo_files["game.sfc"], "game.sfc")
    warnings, before, after = paint_dot(image, "sheets/prince.png", "png/sprites/0000.png", x, y)
    expected = np.zeros((height, width), bool)
    expected[:48, :16] = before
    expected[y, x] = True
    assert np.array_equal(after, expected)
    (warning,) = warnings
    assert warning.endswith(f"to {stated}")
