"""Drawing as the game measures: from a cell's left edge and floor, to a picture's bottom row."""

from dataclasses import dataclass

from popfs.media.canvas import Canvas, Sprite
from popfs.platforms.dos.pop1.views.scenery.art import Art, PictureSet


@dataclass(frozen=True, slots=True)
class Pen:
    """Draws on a canvas from one cell's left edge and floor."""

    canvas: Canvas
    art: Art
    x: int
    y: int

    def draw(self, sprite: Sprite | None, x: int = 0, y: int = 0) -> None:
        if sprite:
            self.canvas.draw(sprite, self.x + x, self.y + y + 1 - sprite.height)

    def put(
        self,
        pictures: PictureSet | None,
        number: int,
        x: int = 0,
        y: int = 0,
        opaque: bool = False,
        ink: int | None = None,
    ) -> None:
        self.draw(self.art.sprite(pictures, number, opaque, ink), x, y)

    def scenery(
        self, number: int, x: int = 0, y: int = 0, opaque: bool = False, ink: int | None = None
    ) -> None:
        self.put(self.art.scenery, number, x, y, opaque, ink)

    def fill(self, x: int, y: int, width: int, height: int, index: int) -> None:
        self.canvas.fill(self.x + x, self.y + y + 1 - height, width, height, index)
