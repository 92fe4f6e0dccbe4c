"""The colours of labels and markers. They come first in every map's palette."""

from popfs.media import font
from popfs.media.canvas import Canvas
from popfs.media.picture import Color

BACKDROP, BLACK, GRAY, WHITE, RED, GREEN, YELLOW, BLUE = range(8)
COLORS: tuple[Color, ...] = (
    (17, 18, 24),
    (0, 0, 0),
    (138, 146, 164),
    (240, 240, 234),
    (240, 84, 80),
    (88, 214, 122),
    (255, 208, 84),
    (92, 168, 255),
)

TAG_HEIGHT = font.HEIGHT + 2


def tag_width(text: str, scale: int) -> int:
    return font.width_of(text, scale) + 2 * scale


def tag(canvas: Canvas, x: int, y: int, text: str, ink: int, paper: int, scale: int) -> None:
    """Text on a plate, which stays readable over any art."""
    canvas.fill(x, y, tag_width(text, scale), TAG_HEIGHT * scale, paper)
    font.write(canvas, x + scale, y + scale, text, ink, scale)
