r"""STRL and TXT4 as files in text/.

The files hold the game's own bytes, in code page 437. A file that is saved as Unicode is
converted. A STRL has a string on each line, and writes \n, \r and \\ inside a string.
"""

import codecs
import re
from collections.abc import Callable
from contextlib import suppress

from popfs.errors import Invalid
from popfs.platforms.dos_common.dat import Slot
from popfs.platforms.pop2 import text
from popfs.tree import Edit, View

_ESCAPES = {b"\\": rb"\\", b"\n": rb"\n", b"\r": rb"\r"}
_UNESCAPES = {escape: byte for byte, escape in _ESCAPES.items()}


def _in_code_page(saved: bytes) -> bytes:
    is_utf16 = saved.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        unicode = saved.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        return saved
    try:
        return unicode.encode("cp437")
    except UnicodeEncodeError as error:
        line = unicode.count("\n", 0, error.start) + 1
        cause = f"U+{ord(unicode[error.start]):04X} is not in the game's code page, 437"
        raise Invalid(cause, f"line {line}") from None


def _view(
    slot: Slot, decode: Callable[[], bytes], pack: Callable[[bytes], bytes], size: int | None
) -> View:
    def encode(saved: bytes) -> Edit:
        try:
            old = decode()
        except Invalid:
            old = None
        # The stored bytes may happen to be valid UTF-8, so compare before converting too.
        if saved == old or (converted := _in_code_page(saved)) == old:
            return slot.save(slot.data)
        return slot.save(pack(converted))

    return View((slot.data,), decode, size, encode, slot.raw_path, delimited=False)


def packed_text_view(slot: Slot) -> View:
    return _view(slot, lambda: text.unpack(slot.data), text.pack, text.packed_length(slot.data))


def strings_view(slot: Slot) -> View:
    def decode() -> bytes:
        strings, _ = text.split_strings(slot.data)
        return b"".join(re.sub(rb"[\\\n\r]", lambda m: _ESCAPES[m[0]], s) + b"\n" for s in strings)

    def pack(saved: bytes) -> bytes:
        lines = saved.splitlines()
        strings = [re.sub(rb"\\[\\nr]", lambda m: _UNESCAPES[m[0]], line) for line in lines]
        rest = b""
        with suppress(Invalid):
            _, rest = text.split_strings(slot.data)
        return text.join_strings(strings, rest)

    return _view(slot, decode, pack, None)
