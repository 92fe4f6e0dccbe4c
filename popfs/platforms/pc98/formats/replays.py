"""Recorded play: pairs of the keys held and for how long, with no end marker."""

from typing import Any

from popfs import limits
from popfs.errors import verify
from popfs.jsontext import Document, Hex, Int, Key, List, Mistake, Object, Word, quote, suggest
from popfs.platforms.pc98 import assumptions

AREA_BYTES = 0x2000
"""The room for one replay, on the user disk and in the game's memory."""

_MOST_STEPS = 4 * AREA_BYTES
_KEYS = (*assumptions.KEYS, "bit6", "bit7")
_NO_KEYS = "none"
_ANY_KEY = "|".join((*_KEYS, _NO_KEYS))


def _read_keys(word: str) -> int:
    held = set(word.split("+")) - {_NO_KEYS}
    if unknown := sorted(held - set(_KEYS)):
        raise Mistake(f"{quote(unknown[0])} is not a key{suggest(unknown[0], (*_KEYS, _NO_KEYS))}")
    return sum(1 << _KEYS.index(key) for key in held)


def _show_keys(keys: int) -> str:
    return "+".join(key for bit, key in enumerate(_KEYS) if keys >> bit & 1) or _NO_KEYS


_STEP = Object(
    {
        "keys": Key(
            Word(
                "keys",
                _read_keys,
                _show_keys,
                rf"({_ANY_KEY})(\+({_ANY_KEY}))*",
                dict.fromkeys((_NO_KEYS, *assumptions.KEYS), ""),
            ),
            'The keys held, such as "left+shift", or "none".',
        ),
        "count": Key(Int(0, 255), "How many of the game's frames they are held for."),
    }
)
DOCUMENT = Document(
    "pc98-replay",
    "a PC-98 replay",
    {
        "steps": Key(
            List(_STEP, range(_MOST_STEPS + 1), "steps"),
            "Nothing marks the end, so the last steps may be left over from earlier play.",
        ),
        "extra": Key(Hex(range(2)), "A last byte that has no count.", optional=True),
    },
)


def _steps(data: bytes) -> list[dict[str, Any]]:
    limits.enforce(len(data) // 2, _MOST_STEPS, "steps")
    return [
        {"keys": keys, "count": count} for keys, count in zip(data[::2], data[1::2], strict=False)
    ]


def _bytes(steps: list[dict[str, Any]]) -> bytes:
    data = b"".join(bytes((step["keys"], step["count"])) for step in steps)
    verify(_steps(data) == steps, "the replay")
    return data


def decode_file(data: bytes) -> bytes:
    extra = {"extra": data[-1:]} if len(data) % 2 else {}
    return DOCUMENT.write({"steps": _steps(data), **extra})


def encode_file(text: bytes, old: bytes) -> bytes:
    with DOCUMENT.reading(text) as replay:
        extra: bytes = replay.get("extra", old[len(old) & ~1 :])
        if not replay["steps"] and not extra:
            raise Mistake("the disk cannot hold an empty file; keep at least one step", "steps")
    return _bytes(replay["steps"]) + extra


def decode_area(area: bytes) -> bytes:
    """The zeros that fill the area up are left out."""
    used = len(area.rstrip(b"\0"))
    return DOCUMENT.write({"steps": _steps(area[: used + used % 2])})


def encode_area(text: bytes) -> bytes:
    with DOCUMENT.reading(text) as replay:
        if (count := len(replay["steps"])) > AREA_BYTES // 2:
            raise Mistake(
                f"the user disk has room for {AREA_BYTES // 2:,} steps, not {count:,}", "steps"
            )
    return _bytes(replay["steps"]).ljust(AREA_BYTES, b"\0")
