"""The files of palettes/: one colour a line, as [red, green, blue] in the machine's own range.

    SNES = PaletteFormat("snes-palette", "an SNES palette", size=2, bits=5, shifts=(0, 5, 10))
    SNES.view(resource)

A format that keeps other bytes around the colours overrides `split` and `join`, and describes
those bytes in `keys` or, if they have no meaning, in `extra`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from popfs import limits
from popfs.errors import Invalid, verify
from popfs.jsontext import Document, Hex, Key, List, Map, Mistake, Object, OldVersion
from popfs.jsontext.colors import Rgb
from popfs.media.picture import Color
from popfs.tree import SaveOrder, StoredResource, View


class ColorNames(NamedTuple):
    """What the colours of a palette are called, where a program shows names."""

    rows: Sequence[str] = ()
    """A name for each 16 colours."""
    first: int = 0
    """The index that the first colour has in a picture."""

    def of(self, position: int) -> str:
        row, index = divmod(position, 16)
        return (
            f"{self.rows[row]}, index {index}"
            if row < len(self.rows)
            else f"index {position + self.first}"
        )


_NUMBERED = ColorNames()


class StoredPalette(NamedTuple):
    """The palette behind a view. `counts` are the numbers of colours that it may change to."""

    format: "PaletteFormat"
    resource: StoredResource
    counts: range | None
    names: ColorNames


@dataclass(frozen=True, slots=True, kw_only=True)
class PaletteView(View):
    """A file of a palette's colours, as JSON or in another form."""

    palette: StoredPalette
    order: SaveOrder = SaveOrder.PALETTE


class PaletteFormat:
    """Colours of `size` bytes, read as little-endian numbers.

    Red, green and blue have `bits` bits each, which start at `shifts`. The other bits are kept
    under "extra". The keys of `extra` should be optional.
    """

    def __init__(
        self,
        name: str,
        title: str,
        size: int,
        bits: int,
        shifts: tuple[int, int, int],
        keys: Mapping[str, Key] = {},
        extra: Mapping[str, Key] = {},
        older: Sequence[OldVersion] = (),
    ) -> None:
        self.size = size
        self.shifts = shifts
        self.top = (1 << bits) - 1
        self._spare = (1 << 8 * size) - 1 - self._pack((self.top, self.top, self.top))
        color = Rgb(self.top)
        spare_bits = Key(
            Map(Hex(size), range(limits.RESOURCES), "colour"),
            "The bits that the machine ignores, for each colour that has some set.",
            optional=True,
        )
        self.document = Document(
            name,
            title,
            {
                "colors": Key(
                    List(color, range(limits.RESOURCES + 1), "colours"),
                    f"Red, green and blue of each colour, from 0 to {self.top}.",
                ),
                **keys,
                "extra": Key(
                    Object({"spare_bits": spare_bits, **extra}),
                    "Bytes with no known meaning. Left out, they stay as stored.",
                    optional=True,
                ),
            },
            older,
        )
        self.schemas = self.document.schemas

    def split(self, content: bytes) -> tuple[bytes, Mapping[str, Any]]:
        """A resource's colours, and the values of the format's other keys."""
        return content[: len(content) - len(content) % self.size], {}

    def join(self, colors: bytes, value: Mapping[str, Any], old: bytes) -> bytes:
        """The resource with new colours and the keys in `value`. The rest stays as in `old`."""
        return colors + old[len(self.split(old)[0]) :]

    def view(
        self, resource: StoredResource, counts: range | None = None, names: ColorNames = _NUMBERED
    ) -> View:
        def encode(text: bytes, old: bytes) -> bytes:
            return self.join(*self.read(text, self.split(old)[0], counts), old)

        palette = StoredPalette(self, resource, counts, names)
        return resource.json_view(
            lambda data: self.write(*self.split(data)), encode, kind=PaletteView, palette=palette
        )

    def recolored(self, content: bytes, colors: Sequence[Color]) -> bytes:
        """The resource with other colours, in the machine's own range, and all else as it was."""
        spare = dict(enumerate(self._words(self.split(content)[0])))
        return self.join(self._packed(colors, spare), {"extra": {}}, content)

    def colors(self, stored: bytes) -> list[Color]:
        """The colours, in the machine's own range."""
        red, green, blue = self.shifts
        return [
            (word >> red & self.top, word >> green & self.top, word >> blue & self.top)
            for word in self._words(stored)
        ]

    def write(self, stored: bytes, more: Mapping[str, Any] = {}) -> bytes:
        spare_bits = {
            index: (word & self._spare).to_bytes(self.size, "little")
            for index, word in enumerate(self._words(stored))
            if word & self._spare
        }
        extra = {"spare_bits": spare_bits, **more.get("extra", {})}
        return self.document.write({**more, "colors": self.colors(stored), "extra": extra})

    def read(
        self, text: bytes, stored: bytes, counts: range | None = None
    ) -> tuple[bytes, dict[str, Any]]:
        """The number of colours must stay as stored, unless `counts` allows others."""
        old = self._words(stored)
        counts = counts or range(len(old), len(old) + 1)
        with self.document.reading(text) as value:
            colors = [tuple(color) for color in value["colors"]]
            if len(colors) not in counts:
                wanted = f"{counts[0]} to {counts[-1]}" if len(counts) > 1 else counts[0]
                raise Mistake(f"this palette has {wanted} colours, not {len(colors)}", "colors")
        spare = dict(enumerate(old))
        if (given := value.setdefault("extra", {}).get("spare_bits")) is not None:
            spare = {index: int.from_bytes(bits, "little") for index, bits in given.items()}
        return self._packed(colors, spare), value

    def _packed(self, colors: Sequence[tuple[int, ...]], spare: Mapping[int, int]) -> bytes:
        new = b"".join(
            (self._pack(color) | spare.get(index, 0) & self._spare).to_bytes(self.size, "little")
            for index, color in enumerate(colors)
        )
        verify(self.colors(new) == list(colors), "the palette")
        return new

    def _pack(self, color: tuple[int, ...]) -> int:
        return sum(part << shift for part, shift in zip(color, self.shifts, strict=True))

    def _words(self, stored: bytes) -> list[int]:
        if len(stored) % self.size:
            raise Invalid(f"{len(stored)} bytes are not a whole number of colours")
        limits.enforce(len(stored) // self.size, limits.RESOURCES, "colours")
        starts = range(0, len(stored), self.size)
        return [int.from_bytes(stored[start : start + self.size], "little") for start in starts]
