r"""STRL and TXT4 as UTF-8 files in text/. The game's own bytes are in code page 437.

A STRL has a string on each line, and writes \n, \r and \\ inside a string.
"""

import codecs
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress

from popfs.errors import Invalid
from popfs.platforms.dos.pop2.formats import text
from popfs.tree import Edit, StoredResource, View

_ESCAPES = {b"\\": rb"\\", b"\n": rb"\n", b"\r": rb"\r"}
_UNESCAPES = {escape: byte for byte, escape in _ESCAPES.items()}
_WIDE = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
_NARROW = {"cp437": "code page 437", "cp1252": "Windows-1252"}
_ACCENTED_WORD = re.compile(r"\S{0,20}[^\0-\x7f]\S{0,20}")


def _guessed(saved: bytes) -> tuple[str, str]:
    """The reading that gives the most accented letters of the game's, and a warning."""
    readings = {title: saved.decode(name, "replace") for name, title in _NARROW.items()}
    letters = {c for c in bytes(range(0x80, 0xA6)).decode("cp437") if c.isalpha()} - {"ƒ"} | {"ß"}
    title = max(readings, key=lambda title: sum(c in letters for c in readings[title]))
    example = ", ".join(f'"{word}"' for word in _ACCENTED_WORD.findall(readings[title])[:3])
    return readings[title], (
        f"the file is not Unicode, and was read as {title}: {example}; "
        "if that is wrong, save it again as UTF-8"
    )


def _in_code_page(saved: bytes) -> tuple[bytes, list[str]]:
    wide, warnings = next((name for name in _WIDE if saved.startswith(_WIDE[name])), ""), []
    try:
        unicode = saved.decode(wide or "utf-8-sig")
    except UnicodeDecodeError:
        if wide:
            raise Invalid(f"the file starts as {wide.upper()}, but is cut off or damaged") from None
        unicode, warning = _guessed(saved)
        warnings.append(warning)
    unicode = unicodedata.normalize("NFC", unicode)
    try:
        return unicode.encode("cp437"), warnings
    except UnicodeEncodeError as error:
        line = unicode.count("\n", 0, error.start) + 1
        cause = f"U+{ord(unicode[error.start]):04X} is not in the game's code page, 437"
        raise Invalid("; ".join([cause, *warnings]), f"line {line}") from None


def _view(
    resource: StoredResource, unpack: Callable[[bytes], bytes], pack: Callable[[bytes], bytes]
) -> View:
    def encode(saved: bytes) -> Edit:
        old = None
        with suppress(Invalid):
            old = unpack(resource.stored)
        # The first release showed the game's own bytes.
        if saved == old and saved.decode(errors="replace").encode() != saved:
            return resource.save(resource.stored)
        new, warnings = _in_code_page(saved)
        return resource.save(resource.stored if new == old else pack(new), *warnings)

    return resource.view(
        lambda data: unpack(data).decode("cp437").encode(), encode, delimited=False
    )


def packed_text_view(resource: StoredResource) -> View:
    return _view(resource, text.unpack, text.pack)


def strings_view(resource: StoredResource) -> View:
    def unpack(data: bytes) -> bytes:
        strings, _ = text.split_strings(data)
        return b"".join(re.sub(rb"[\\\n\r]", lambda m: _ESCAPES[m[0]], s) + b"\n" for s in strings)

    def pack(saved: bytes) -> bytes:
        lines = saved.splitlines()
        strings = [re.sub(rb"\\[\\nr]", lambda m: _UNESCAPES[m[0]], line) for line in lines]
        rest = b""
        with suppress(Invalid):
            _, rest = text.split_strings(resource.stored)
        return text.join_strings(strings, rest)

    return _view(resource, unpack, pack)
