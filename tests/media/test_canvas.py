from hypothesis import given
from hypothesis import strategies as st

from popfs.media import font
from popfs.media.canvas import Canvas, enlarged, from_grid, mirrored, resized
from popfs.media.picture import Picture

SHAPE = from_grid("ab. .c. b.a", {"a": 1, "b": 2, "c": 3})


@given(st.integers(-5, 7), st.integers(-5, 6))
def test_drawing_clips_at_every_edge_and_leaves_index_0_out(x, y):
    canvas = Canvas(5, 4, 9)
    canvas.overlay(SHAPE, x, y)
    drawn = {(x + at % 3, y + at // 3): index for at, index in enumerate(SHAPE.pixels) if index}
    assert list(canvas.picture().pixels) == [drawn.get((at % 5, at // 5), 9) for at in range(20)]


@given(*[st.integers(-5, 7)] * 4)
def test_filling_clips_at_every_edge(x, y, width, height):
    canvas = Canvas(5, 4)
    canvas.fill(x, y, width, height, 1)
    inside = [x <= at % 5 < x + width and y <= at // 5 < y + height for at in range(20)]
    assert list(canvas.picture().pixels) == inside


def test_mirroring_and_resizing():
    assert mirrored(SHAPE).pixels == bytes((0, 2, 1, 0, 3, 0, 1, 0, 2))
    assert enlarged(Picture(2, 1, b"\1\2"), 2) == Picture(4, 2, b"\1\1\2\2" * 2)
    assert resized(enlarged(SHAPE, 3), 3, 3) == SHAPE


def written(text):
    canvas = Canvas(font.width_of(text), font.HEIGHT)
    font.write(canvas, 0, 0, text, 1)
    return canvas.picture()


def test_every_letter_has_a_shape_of_its_own():
    letters = "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789←→↑↓-.,:;()? "
    assert len(set(map(written, letters))) == len(letters)
    assert written("t").pixels == b"\1" * 5 + b"\0\0\1\0\0" * 6
    assert written("é") == written("?")
