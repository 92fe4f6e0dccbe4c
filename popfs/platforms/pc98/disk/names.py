"""File names: eight bytes and three, padded with spaces, and how the tree spells them.

A byte that is not safe in a path shows as `%XX`, and a repeated name gets `~2`, `~3` and so on.
"""

import re
import string

_SHOWN_AS_IS = frozenset((string.ascii_letters + string.digits + "_-!#$&'()+,=@^{}").encode())
_NEW_NAME = re.compile(r"[A-Z0-9_][A-Z0-9_-]{0,7}(\.[A-Z0-9_-]{1,3})?")


def _escaped(part: bytes) -> str:
    return "".join(chr(byte) if byte in _SHOWN_AS_IS else f"%{byte:02X}" for byte in part)


def shown(stored: bytes, occurrence: int = 1) -> str:
    stem = _escaped(stored[:8].rstrip(b" ") or b" ")
    if stem.startswith("-"):
        stem = f"%2D{stem[1:]}"  # Or `rm *` would take it for an option.
    if occurrence > 1:
        stem += f"~{occurrence}"
    extension = _escaped(stored[8:].rstrip(b" "))
    return f"{stem}.{extension}" if extension else stem


def stored(name: str) -> bytes:
    """The directory's spelling of a name that `why_invalid` accepts."""
    stem, _, extension = name.partition(".")
    return f"{stem:8}{extension:3}".encode()


def why_invalid(name: str) -> str | None:
    if _NEW_NAME.fullmatch(name):
        return None
    stem, _, extension = name.rpartition(".") if "." in name[1:] else (name, "", "")
    stem, extension = (re.sub(r"[^A-Z0-9_-]", "", part.upper()) for part in (stem, extension))
    nearest = f"{stem.lstrip('-')[:8] or 'FILE'}.{extension[:3]}".rstrip(".")
    return (
        "a name on this disk is up to 8 capital letters, digits, _ or -, "
        f"then a dot and up to 3 more; {nearest} would work"
    )
