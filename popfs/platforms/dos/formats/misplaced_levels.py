"""Telling what was copied over a level's raw bytes, where its size or its content shows it."""

import re

from popfs.levels.titles import LEVEL_TITLES
from popfs.platforms.dos.formats import plv
from popfs.tree.findings import Rank, ranked

_SHORT, _FULL = plv.LEVEL_SIZES[1]
_MAC_PADDING = slice(2119, 2136)
"""Zeros on the Mac. On DOS, the guards' locations start here."""
_MAC_GUARDS = slice(2136, 2160)
_NO_GUARD = 30
_LEVEL_TEXT = re.compile(rb'"format"\s*:\s*"\w+-level/')


def _format_of(data: bytes) -> str | None:
    if len(data) in plv.LEVEL_SIZES[2]:
        return "pop2-level"
    if len(data) == _FULL or (len(data) == _SHORT and _NO_GUARD in data[_MAC_PADDING]):
        return "pop1-level"
    if len(data) == _SHORT and not any(data[_MAC_PADDING]) and _NO_GUARD in data[_MAC_GUARDS]:
        return "mac-level"
    return None


def why_foreign(data: bytes, wanted: str) -> str | None:
    """What `data` seems to be, if that is not a level of the format `wanted`."""
    if data.startswith(plv.MAGIC):
        return "this is a whole PLV file, not a level; copy the level from that file's own raw/"
    if _LEVEL_TEXT.search(data):
        return "this is a level's text, which belongs in levels/"
    found = _format_of(data)
    if found and found != wanted:
        this, right = LEVEL_TITLES[found], LEVEL_TITLES[wanted]
        return f"this looks like {this}, but {right} belongs here"
    return None


def level_warnings(old: bytes, new: bytes, wanted: str) -> tuple[str, ...]:
    """What to say when `new` replaces `old` in the place of a level."""
    if cause := why_foreign(new, wanted):
        return () if cause == why_foreign(old, wanted) else (ranked(cause, Rank.WORK_AT_RISK),)
    if (len(old), len(new)) == (_FULL, _SHORT):
        return (f"the level had {_FULL:,} bytes and now has {_SHORT:,}, as the potions level does",)
    return ()
