"""A level's JSON file, which also takes a level of another port and converts it.

Each platform's `formats/levels.py` makes one `LevelCodec`, with the fields of `NativeCodec`.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from popfs.errors import Invalid
from popfs.jsontext import RelativeFormat
from popfs.lazy import lazy_imports
from popfs.levels.native_codec import NativeCodec, Parsed
from popfs.levels.registry import LEVEL_FORMATS
from popfs.tree import Edit, StoredResource, View

with lazy_imports():
    from popfs.levels import convert

_MISPLACED = {b"POP_LVL": ("a PLV file", "plv/"), b"<": ("XML", "xml/")}


class LevelCodec(NativeCodec):
    """One platform's level format: turns its bytes into JSON, and any port's JSON into them."""

    def parse(self, text: bytes, stored: bytes) -> tuple[bytes, list[str]]:
        """The level that `text` describes, and warnings. What it leaves out stays as `stored`."""
        return self._parse_or_convert(text, stored)[:2]

    def _parse_or_convert(
        self, text: bytes, stored: bytes, alike: Sequence[Callable[[], bytes]] = ()
    ) -> Parsed:
        if text.startswith(b"<") and b"<map" in text[:200]:
            raise Invalid("this is a map from Tiled, not JSON; copy it into tiled/")
        for start, (what, folder) in _MISPLACED.items():
            if text.startswith(start):
                raise Invalid(
                    f"this is {what}, not JSON; copy it into a DOS game's {folder}, "
                    "from whose levels/ it can go to any port"
                )
        try:
            return self.parse_native(text, stored)
        except RelativeFormat as foreign:
            port = LEVEL_FORMATS[foreign.name].codec()
            if not (port.is_first_game and self.is_first_game):
                raise
        data, warnings = port.parse_alone(text)
        data, losses = convert.convert(port, data, self, stored, alike)
        return Parsed(data, [*warnings, *losses], is_as_written=False)

    def view(self, resource: StoredResource, alike: Sequence[Callable[[], bytes]] = ()) -> View:
        """The file levels/NN.json. `alike` reads the other levels in the same art."""

        def encode(text: bytes) -> Edit:
            data, warnings, is_as_written = self._parse_or_convert(text, resource.read(), alike)
            return replace(resource.save(data, *warnings), is_as_written=is_as_written)

        return resource.view(
            self.text, encode, LevelView, lint=lambda: self.lint(resource.read()), is_json=True
        )


class LevelView(View):
    """A level as JSON."""
