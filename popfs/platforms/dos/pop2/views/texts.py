r"""STRL and TXT4 as files in text/.

The files hold the game's own bytes, in code page 437. A file that is saved as Unicode is
converted. A STRL has a string on each line, and writes \n, \r and \\ inside a string.
"""

import codecs
import re
from collections.abc import Callable
from contextlib import suppress

from popfs.errors import Invalid
from popfs.platforms.dos.pop2.formats import text
from popfs.tree import Edit, StoredResource, View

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
    resource: StoredResource,
    decode: Callable[[], bytes],
    pack: Callable[[bytes], bytes],
    size: int | None,
) -> View:
    def encode(saved: bytes) -> Edit:
        try:
            old = decode()
        except Invalid:
            old = None
        # The stored bytes may happen to be valid UTF-8, so compare before converting too.
        if saved == old or (converted := _in_code_page(saved)) == old:
            return resource.save(resource.stored)
        return resource.save(pack(converted))

    return View((resource.stored,), decode, size, encode, resource.raw_path, delimited=False)


def packed_text_view(resource: StoredResource) -> View:
    return _view(
        resource,
        lambda: text.unpack(resource.stored),
        text.pack,
        text.packed_length(resource.stored),
    )


def strings_view(resource: StoredResource) -> View:
    def decode() -> bytes:
        strings, _ = text.split_strings(resource.stored)
        return b"".join(re.sub(rb"[\\\n\r]", lambda m: _ESCAPES[m[0]], s) + b"\n" for s in strings)

    def pack(saved: bytes) -> bytes:
        lines = saved.splitlines()
        strings = [re.sub(rb"\\[\\nr]", lambda m: _UNESCAPES[m[0]], line) for line in lines]
        rest = b""
        with suppress(Invalid):
            _, rest = text.split_strings(resource.stored)
        return text.join_strings(strings, rest)

    return _view(resource, decode, pack, None)
