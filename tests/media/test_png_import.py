import contextlib
import io
import random
import struct
import subprocess
import zlib

import pytest
from PIL import Image

from popfs.errors import Invalid, PopfsError, TooLarge
from popfs.media.picture import Palette, Picture
from popfs.media.png import SIGNATURE, write_png
from popfs.media.png_import import Zones, fit_png, read_png
from popfs.media.png_view import png_view
from popfs.tree import NO_CHANGE, Edit

BLACK, RED, BLUE, WHITE = (0, 0, 0), (200, 0, 0), (0, 0, 200), (252, 252, 252)
COLORS = Palette((BLACK, RED, BLUE, RED, WHITE, (20, 20, 20)), frozenset({0}))
GREYS = Palette(tuple((n * 17,) * 3 for n in (0, 3, 8, 3, 15, 5)), frozenset({0}))
OLD = Picture(13, 9, bytes(random.Random(1).choices(range(6), k=13 * 9)))


def chunk(tag, body):
    return struct.pack(">I", len(body)) + tag + body + struct.pack(">I", zlib.crc32(tag + body))


def build(width, height, depth, kind, rows, extra=b""):
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, depth, kind, 0, 0, 0))
    return SIGNATURE + header + extra + chunk(b"IDAT", zlib.compress(rows)) + chunk(b"IEND", b"")


def saved(image, **options):
    file = io.BytesIO()
    image.save(file, "PNG", **options)
    return file.getvalue()


def row(*pixels):
    mode = "RGB" if len(pixels[0]) == 3 else "RGBA"
    return saved(Image.frombytes(mode, (len(pixels), 1), b"".join(map(bytes, pixels))))


def line(*indices):
    return Picture(len(indices), 1, bytes(indices))


@pytest.mark.parametrize(
    ("mode", "palette"),
    [("P", COLORS), ("RGB", COLORS), ("RGBA", COLORS), ("L", GREYS), ("LA", GREYS)],
)
def test_resaving_with_pillow_changes_nothing(mode, palette):
    image = Image.open(io.BytesIO(write_png(OLD, palette)))
    image = image if mode == "P" else image.convert("RGBA").convert(mode)
    assert fit_png(saved(image), palette, OLD) == (OLD, ())


@pytest.mark.parametrize("interlace", ["none", "PNG"])
@pytest.mark.parametrize(
    ("options", "palette"),
    [(f"PNG{bits}:-", COLORS) for bits in ("", 8, 24, 32, 48, 64)]
    + [("-alpha off PNG48:-", COLORS), ("PNG:-", GREYS)]
    + [
        (f"-define png:color-type={kind} -define png:bit-depth={depth} PNG:-", GREYS)
        for kind, depth in [(0, 4), (0, 8), (0, 16), (4, 8), (4, 16)]
    ],
)
def test_resaving_with_imagemagick_changes_nothing(need, interlace, options, palette):
    command = [need("convert"), "PNG:-", "-interlace", interlace, *options.split()]
    data = subprocess.run(command, input=write_png(OLD, palette), capture_output=True).stdout
    assert data[28] == (interlace == "PNG")
    assert fit_png(data, palette, OLD) == (OLD, ())


@pytest.mark.parametrize("colors", [COLORS.colors, COLORS.colors[:4], COLORS.colors + (BLACK,) * 9])
def test_the_own_palette_is_taken_index_for_index(colors):
    data = write_png(line(3, 1, 0), Palette(colors, frozenset({0})))
    assert fit_png(data, COLORS, line(1, 3, 2)) == (line(3, 1, 0), ())


def test_a_merged_palette_that_starts_like_ours_is_not_ours():
    data = write_png(line(1, 1, 0), Palette((BLACK, RED), frozenset({0})))
    assert fit_png(data, COLORS, line(3, 1, 0)) == (line(3, 1, 0), ())


def test_a_reordered_palette_goes_by_colour():
    data = write_png(line(0, 0, 1, 2), Palette((RED, WHITE, BLUE), frozenset({1})))
    assert fit_png(data, COLORS, line(3, 4, 4, 4)) == (line(3, 1, 0, 2), ())


def test_other_colours_go_to_the_nearest_with_a_warning():
    picture, (warning,) = fit_png(row(RED, (9, 9, 180), (255, 240, 240)), COLORS)
    assert picture == line(1, 2, 4)
    assert "2 pixels, the first at x 1, y 0" in warning
    assert "#0909b4 became #0000c8" in warning


def test_opaque_paint_in_the_transparent_colour_stays_opaque():
    data = row((*BLACK, 255), (*BLACK, 255), (*RED, 0))
    picture, (warning,) = fit_png(data, COLORS, line(0, 1, 1))
    assert picture == line(5, 5, 0)
    assert "nearest" in warning


def test_a_file_without_transparency_says_when_it_clears_a_pixel():
    picture, (warning,) = fit_png(row(BLACK, BLACK), COLORS, line(0, 1))
    assert picture == line(0, 0)
    assert warning == "the pixel at x 1, y 0 in the transparent colour became transparent"
    with_black = Palette((BLACK, RED, BLACK), frozenset({0}))
    assert fit_png(row(BLACK, BLACK), with_black, line(0, 1)) == (line(0, 2), ())


def test_a_colour_key_does_not_erase_opaque_pixels_that_had_that_colour():
    palette = Palette((BLACK, RED, BLACK), frozenset({0}))
    data = saved(Image.new("RGB", (3, 1)), transparency=BLACK)
    picture, (warning,) = fit_png(data, palette, line(0, 1, 2))
    assert picture == line(0, 0, 2)
    assert "x 2, y 0 stayed opaque" in warning
    data = saved(Image.new("RGB", (1, 1), RED), transparency=RED)
    assert fit_png(data, palette, line(1)) == (line(0), ())


def test_transparency_that_cannot_be_stored_is_reported():
    picture, (warning,) = fit_png(row((*RED, 127), (*RED, 128)), COLORS)
    assert (picture, "partial" in warning) == (line(0, 1), True)
    picture, (warning,) = fit_png(row((*RED, 0)), Palette(COLORS.colors))
    assert (picture, "became opaque" in warning) == (line(1), True)


@pytest.mark.parametrize(("kind", "channels"), [(0, 1), (2, 3)])
def test_a_16_bit_transparent_colour_is_compared_whole(kind, channels):
    key, near = b"\x80\x01" * channels, b"\x80\x02" * channels
    png = read_png(build(2, 1, 16, kind, b"\0" + key + near, chunk(b"tRNS", key)))
    assert list(png.rgba) == [128, 128, 128, 0, 128, 128, 128, 255]


def test_two_bit_grey_with_a_transparent_level():
    png = read_png(build(3, 1, 2, 0, bytes([0, 0b01_10_11_00]), chunk(b"tRNS", b"\0\2")))
    assert list(png.rgba) == [85, 85, 85, 255, 170, 170, 170, 0, 255, 255, 255, 255]


def test_zones_limit_each_pixel():
    palette = Palette((BLACK, RED, BLUE, BLACK, RED, WHITE), frozenset({0, 3}))
    zones = Zones(bytes([0, 1, 1, 1]), [range(3), range(3, 6)])
    picture, (warning,) = fit_png(write_png(line(4, 1, 0, 2), palette), palette, zones=zones)
    assert picture == line(1, 4, 3, 4)
    assert "x 3, y 0" in warning


def test_a_new_size_keeps_the_indices_that_it_overlaps():
    with pytest.raises(Invalid, match="is 2×1, but must be 1×1"):
        fit_png(row(RED, RED), COLORS, line(3))
    assert fit_png(row(RED, RED), COLORS, line(3), resizable=True) == (line(3, 1), ())


def test_every_cut_off_file_is_refused():
    data = write_png(OLD, COLORS)
    for length in range(len(data)):
        with pytest.raises(Invalid, match="cut off"):
            read_png(data[:length])


@pytest.mark.parametrize("rows", [b"\0\0", b"\0\0" * 3, bytes(10**7), b"\x09\0\0\0"], ids=len)
def test_pixels_that_do_not_match_the_header_are_refused(rows):
    with pytest.raises(Invalid, match="damaged"):
        read_png(build(1, 2, 8, 0, rows))


def test_limits_come_before_decoding():
    with pytest.raises(TooLarge):
        read_png(build(4000, 4000, 8, 6, b""))


def test_mutated_files_raise_only_our_error():
    rng, accepted = random.Random(2), 0
    for _ in range(1500):
        depth, kind = rng.choice([1, 2, 4, 8, 16, 3]), rng.choice([0, 2, 3, 4, 6, 7])
        rows = bytes(rng.choices([0, 0, 1, 4, 200], k=rng.randrange(2, 10)))
        extra = b"".join(chunk(tag, rng.randbytes(rng.randrange(8))) for tag in (b"PLTE", b"tRNS"))
        with contextlib.suppress(PopfsError):
            fit_png(build(rng.randrange(3), 1, depth, kind, rows, extra), COLORS)
            accepted += 1
    assert accepted > 10


def test_a_view_stores_only_a_real_change():
    def store(picture):
        return Edit("host", picture.pixels, ("stored",))

    view = png_view((b"",), 2, 1, COLORS, lambda: line(3, 2), store)
    assert view.size == len(view.decode())
    assert view.encode(row(RED, BLUE)) == NO_CHANGE
    edit = view.encode(row(RED, (255, 255, 255)))
    assert (edit.data, len(edit.warnings)) == (bytes([3, 4]), 2)
    with pytest.raises(Invalid, match="must be 2×1"):
        view.encode(row(RED))


def test_a_file_in_which_no_pixel_is_transparent_has_no_transparency():
    flat = Image.open(io.BytesIO(write_png(OLD, Palette(COLORS.colors)))).convert("RGBA")
    assert fit_png(saved(flat), COLORS, OLD) == (OLD, ())
    unused_key = saved(flat.convert("RGB"), transparency=(1, 2, 3))
    assert fit_png(unused_key, COLORS, OLD) == (OLD, ())
    unused_entry = write_png(line(1, 0), Palette((RED, BLACK, BLUE), frozenset({2})))
    assert fit_png(unused_entry, COLORS, line(0, 3)) == (line(0, 3), ())


def test_a_key_marks_only_one_of_several_transparent_colours():
    palette = Palette((BLACK, RED, BLUE, WHITE), frozenset({0, 2}))
    image = Image.open(io.BytesIO(row(BLACK, RED, BLUE)))
    data = saved(image, transparency=BLACK)
    assert fit_png(data, palette, line(0, 1, 2)) == (line(0, 1, 2), ())
    assert fit_png(data, palette, line(0, 1, 3))[0] == line(0, 1, 2)
