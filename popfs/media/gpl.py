"""The files of `gpl/`: each palette as GIMP, Krita and Aseprite load and write it.

GIMP Palette
Name: res400          further such lines; "Channels: RGBA" adds a fourth number
252 208 160  index 1
"""

import re

from popfs import limits
from popfs.errors import Invalid
from popfs.media.palette_json import PaletteView, StoredPalette
from popfs.media.picture import Color
from popfs.tree import Edit, Folder, Node, View

_MAGIC = "GIMP Palette"
_COLOR = re.compile(r"([0-9]{1,9})\s+([0-9]{1,9})\s+([0-9]{1,9})(\s|$)")
_HEADER = re.compile(r"#|[A-Za-z]+:|$")
_BLACK = (0, 0, 0)


def read_gpl(data: bytes) -> list[Color]:
    limits.enforce(len(data), limits.JSON_BYTES, "bytes of text")
    first, *lines = re.split(r"\r\n?|\n", data.decode("utf-8-sig", "replace"))
    if first.strip() != _MAGIC:
        raise Invalid(f'a GIMP palette starts with the line "{_MAGIC}"')
    colors = []
    for number, line in enumerate(map(str.strip, lines), 2):
        if match := _COLOR.match(line):
            red, green, blue = map(int, match.groups()[:3])
            if max(red, green, blue) > 255:
                raise Invalid("red, green and blue go from 0 to 255", f"line {number}")
            colors.append((red, green, blue))
        elif not _HEADER.match(line):
            raise Invalid("a colour is three numbers, and perhaps a name", f"line {number}")
    return colors


def _fitted(colors: list[Color], palette: StoredPalette, count: int) -> list[Color]:
    """A picture's own palette may have black before the stored colours, and padding after."""
    counts, first = palette.counts or range(count, count + 1), palette.names.first
    if len(colors) > counts[-1] and colors[:first] == [_BLACK] * first:
        colors = colors[first:]
    if set(colors[counts[-1] :]) == {_BLACK}:
        colors = colors[: counts[-1]]
    if len(colors) not in counts:
        wanted = f"{counts[0]} to {counts[-1]}" if len(counts) > 1 else counts[0]
        raise Invalid(f"this palette has {wanted} colours, not {len(colors)}")
    return colors


def _view(name: str, palette: StoredPalette) -> View:
    format_, resource = palette.format, palette.resource
    # As in the PNG files, so that paint in these colours is exact.
    scale = 255 // format_.top

    def stored_colors(content: bytes) -> list[Color]:
        return format_.colors(format_.split(content)[0])

    def decode(content: bytes) -> bytes:
        lines = [_MAGIC, f"Name: {name}", "Columns: 16", "#"]
        for position, color in enumerate(stored_colors(content)):
            numbers = " ".join(f"{part * scale:3}" for part in color)
            lines.append(f"{numbers}\t{palette.names.of(position)}")
        return "\n".join([*lines, ""]).encode()

    def encode(data: bytes) -> Edit:
        def level(part: int) -> int:
            return min((part + (scale - 1) // 2) // scale, format_.top)

        old = resource.read()
        colors = _fitted(read_gpl(data), palette, len(stored_colors(old)))
        return resource.save(
            format_.recolored(old, [(level(r), level(g), level(b)) for r, g, b in colors])
        )

    return resource.view(decode, encode, PaletteView, delimited=False, palette=palette)


def gpl_folder(palettes: Folder, path: str = "") -> Folder:
    """The twin of `palettes/`, or of the folder at `path` below it."""

    def entries() -> dict[str, Node]:
        found: dict[str, Node] = {}
        for name, node in palettes.entries().items():
            if isinstance(node, Folder):
                found[name] = gpl_folder(node, f"{path}{name} ")
            elif isinstance(node, PaletteView):
                stem = name.removesuffix(".json")
                found[f"{stem}.gpl"] = _view(path + stem, node.palette)
        return found

    return Folder(entries)
