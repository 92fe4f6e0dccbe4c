"""The text of `README.txt`, which tells a newcomer what the top of an image's tree holds."""

from collections.abc import Iterable

from popfs.text import printable

_CONTENTS = {
    "levels": "The levels as JSON. Edit them in any text editor.",
    "maps": "A picture of each level and of each room. Read-only.",
    "plans": "Each level's wiring, traps, guards and reachable places. Read-only.",
    "plv": "The levels as PLV files, which level editors exchange.",
    "xml": "The levels as the XML that apoplexy exports.",
    "settings.json": "The game's settings: time, hit points, guards' skill and more.",
    "png": "The pictures. Paint in their own colours, and export over the file.",
    "sheets": "All the frames of one figure or file on a grid, saved as one.",
    "palettes": "The colours as JSON. Saving one recolours its pictures.",
    "gpl": "The same palettes for GIMP, Krita and Aseprite.",
    "wav": "Sounds, and recordings of the music. The recordings are read-only.",
    "mid": "The music as MIDI files.",
    "text": "Scores, or the game's texts, as plain text.",
    "replays": "The recorded demonstration play, as JSON.",
    "saves": "Saved games and best times, as JSON.",
    "by-name": "Links to the files above, named for what they show.",
    "unpacked": "Each packed resource's bytes, decompressed.",
    "raw": "Each resource's bytes, as the game stores them.",
}

_SAVING = """\
Saving a file here changes the game itself, and the other files that show the
same thing follow. 'popfs undo IMAGE' takes the last save back.

If a save is refused, the game stays as it was. Some programs, such as GIMP,
do not tell you. In a mount or a watched folder, look in:

  PROBLEMS.txt      What was refused and why. It is there until you mend it.
  .popfs/rejected/  What you tried to save.
  .popfs/log        Every save, warning and refusal.
"""


def readme_text(description: str, folders: Iterable[str], files: Iterable[str]) -> bytes:
    """`folders` and `files` are the names at the top of the tree."""
    labels = {name: f"{name}/" for name in folders} | {name: name for name in files}
    names = [*(name for name in _CONTENTS if name in labels), *sorted(labels.keys() - _CONTENTS)]
    width = max(map(len, labels.values()), default=0)
    rows = "".join(
        f"  {labels[name]:{width}}  {_CONTENTS.get(name, '')}".rstrip() + "\n" for name in names
    )
    return f"{printable(description)}, shown as files by popfs.\n\n{rows}\n{_SAVING}".encode()
