"""Small things that stand in a room."""

from popfs.demo.art.colors import DEEP_TEAL, GOLD, NIGHT, SHADOW, TEAL, UMBER, WHITE, grid
from popfs.media.canvas import Canvas, mirrored
from popfs.media.picture import Picture

FLAME = grid("""
    ....r..... ....rr.... ....ro.... ...roor... ...roor..r ..roogor.r r.roggoor.
    r.oogggor. .roggggoor .roggwggor roogwwggor roggwwwgor .ogwwwwgo. ..ogwwgo..""")
FLAMES = FLAME, mirrored(FLAME)
SCONCE = grid("""
    gggggggggg .oggggggo. ..oooooo.. ...uoou... ....gu.... ....gu.... ...ggou...
    ....gu.... ....u.....""")
BOTTLE = grid("""
    ...uu... ...ee... ...ww... ..ewwe.. .errrre. erwrrrre erwrrrre errrrrre .errrre.
    ..eeee..""")
BIG_BOTTLE = grid("""
    ....gg.... ...gggg... ....ww.... ....ww.... ....ww.... ...ewwe... ..errrre..
    .erwrrrre. erwrrrrrre erwrrrrrre gggggggggg errrrrrrre .errrrrre. ..gggggg..""")
SWORD = grid("""
    w..................... ww..............g..... .www............g..... ..ewwwwwwwwwwwwwgrrrgg
    ....eeeeeeeeeeeegrrrgg ................g.....""")
BONES = grid("""
    .wwww................. wwwwww................ whwhww..w.w.w......... wwwwwe.wwwwwww...ww..w
    .wewe...w.w.w.www..ww. .......e.e.e.........w""")
RUBBLE = grid("""
    .......tts............ ......tsssu.....tt.... .ts...sssuu....tssu... tssu..uuuuh.ts.suuh.tu""")


def arch(canvas: Canvas, x: int, y: int, width: int, height: int, index: int) -> None:
    """A pointed arch, filled."""
    half = width // 2
    for row in range(height):
        inset = max(half - row, 0) ** 2 * (half - 1) // half**2
        canvas.fill(x + inset, y + row, width - 2 * inset, 1, index)


def window() -> Picture:
    """A window on the night."""
    canvas = Canvas(22, 38)
    arch(canvas, 1, 0, 20, 36, SHADOW)
    arch(canvas, 3, 3, 16, 32, NIGHT)
    for x, y, index in ((12, 9, WHITE), (6, 14, GOLD), (15, 18, TEAL), (9, 21, WHITE)):
        canvas.fill(x, y, 1, 1, index)
    for x, height in enumerate((3, 3, 8, 3, 3, 5, 7, 8, 10, 8, 7, 5, 3, 4, 4, 3), 3):
        canvas.fill(x, 35 - height, 1, height, DEEP_TEAL)
    canvas.fill(0, 35, 22, 2, UMBER)
    return canvas.picture()
