"""Saying how two versions of one view differ."""

import difflib
import json
from collections.abc import Callable, Iterator
from operator import ne

from popfs.jsontext.differences import differences
from popfs.layers.differences import differing_runs
from popfs.levels.codec import LevelView
from popfs.levels.differences import level_differences
from popfs.media import midi, wav
from popfs.media.palette_json import PaletteView, StoredPalette
from popfs.media.picture import Frame
from popfs.media.png_view import PictureView
from popfs.text import counted
from popfs.tree import Tree

_MOST_LINES = 20
_LONGEST_TEXT = 2000


def _pixels(old: Frame, new: Frame) -> list[str]:
    """By index, so that a new palette changes no picture."""
    sizes = [f"{frame.width}×{frame.height}" for frame in (old, new)]
    if sizes[0] != sizes[1]:
        return [f"size {sizes[0]} → {sizes[1]}"]
    before, after = old.decode().pixels, new.decode().pixels
    return [f"{counted(sum(map(ne, before, after)), 'pixel')} changed"] if before != after else []


def _colors(old: bytes, new: bytes, palette: StoredPalette) -> Iterator[str]:
    before, after = json.loads(old), json.loads(new)
    lists = [dict(enumerate(map(str, value.pop("colors")))) for value in (before, after)]
    for found in differences(lists[0], lists[1]):
        position = int(found.keys[0])
        name = palette.names.of(position) if palette.names.rows else ""
        yield f"colour {position + palette.names.first}{name and f' ({name})'}: {found.change}"
    yield from map(str, differences(before, after))


def _sound(data: bytes) -> str:
    sound = wav.read_wav(data)
    return f"{sound.frames / sound.rate:.2f} s at {sound.rate:,} Hz"


def _song(data: bytes) -> str:
    song = midi.read_midi(data)
    notes = sum(e.status & 0xF0 == midi.NOTE_ON and e.data[1] > 0 for e in song.merged())
    return f"{song.seconds():.2f} s of {counted(notes, 'note')}"


def _lengths(old: bytes, new: bytes, measure: Callable[[bytes], str]) -> list[str]:
    before, after = measure(old), measure(new)
    return [f"{before} → {after}" if before != after else f"changed, and still {after}"]


def _lines(old: bytes, new: bytes) -> list[str]:
    before, after = (text.decode(errors="replace").splitlines() for text in (old, new))
    patch = list(difflib.unified_diff(before[:_LONGEST_TEXT], after[:_LONGEST_TEXT], n=0))[2:]
    lines = [f"{line[0]} {line[1:].strip()}" for line in patch if line[0] != "@"]
    more = [f"and {counted(len(lines) - _MOST_LINES, 'more line')}"] * (len(lines) > _MOST_LINES)
    return lines[:_MOST_LINES] + more


def _bytes(old: bytes, new: bytes) -> list[str]:
    if len(old) != len(new):
        return [f"{len(old):,} → {len(new):,} bytes"]
    runs = differing_runs(old, new, 0)
    return [f"{counted(sum(b - a for a, b in runs), 'byte')} changed, the first at {runs[0][0]:#x}"]


def details(old_tree: Tree, new_tree: Tree, path: str) -> list[str]:
    """Nothing if both show the same."""
    old, new = old_tree.view(path), new_tree.view(path)
    if isinstance(old, PictureView) and isinstance(new, PictureView):
        return _pixels(old.frame, new.frame)
    before, after = old_tree.read(path), new_tree.read(path)
    if before == after:
        return []
    if new.is_raw:
        return _bytes(before, after)
    if isinstance(new, LevelView):
        return list(level_differences(json.loads(before), json.loads(after)))
    if isinstance(new, PaletteView):
        return list(_colors(before, after, new.palette))
    if new.is_json:
        return list(map(str, differences(json.loads(before), json.loads(after))))
    for start, measure in (b"RIFF", _sound), (b"MThd", _song):
        if after.startswith(start):
            return _lengths(before, after, measure)
    return (b"\0" not in before + after and _lines(before, after)) or _bytes(before, after)
