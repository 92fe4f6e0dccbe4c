"""JSON for people: one table describes a document, and gives its text, checks and schema.

    SAVE = Document("pop1-save", "a saved game", {
        "level": Key(Int(0, 15), "The level to go on from."),
        "facing": Key(Choice({"right": 0, "left": 255}, numbers=Int(0, 255)), "..."),
        "extra": Key(Hex(4), "Bytes with no known meaning.", optional=True),
    })

    SAVE.write({"level": 3, "facing": 255, "extra": b"...."})  # the view's bytes
    SAVE.read(text)                                            # the same dict, checked
    Game(..., schemas=SAVE.schemas)

Values are plain dicts and lists. To refuse something that a shape cannot see, raise `Mistake`
with the path to it, and the user gets its line and column:

    with SAVE.reading(text) as save:
        if save["level"] == 13:
            raise Mistake("level 13 cannot be saved", "level")

`records` goes one step further for fixed binary layouts, and does the bytes as well.
"""

from popfs.jsontext.colors import Rgb
from popfs.jsontext.containers import Key, List, Map, Object
from popfs.jsontext.document import Document, OldVersion, RelativeFormat
from popfs.jsontext.hexadecimal import Hex, SparseBytes, overlay, with_holes
from popfs.jsontext.mistakes import Mistake, did_you_mean, quote, suggest
from popfs.jsontext.patterns import numbers_up_to
from popfs.jsontext.records import Field, Number, Record, Repeated, StoredText
from popfs.jsontext.values import Bool, Choice, Int, Nullable, Shape, Text, Word, whole_number

__all__ = [
    "Bool",
    "Choice",
    "Document",
    "Field",
    "Hex",
    "Int",
    "Key",
    "List",
    "Map",
    "Mistake",
    "Nullable",
    "Number",
    "Object",
    "OldVersion",
    "Record",
    "RelativeFormat",
    "Repeated",
    "Rgb",
    "Shape",
    "SparseBytes",
    "StoredText",
    "Text",
    "Word",
    "did_you_mean",
    "numbers_up_to",
    "overlay",
    "quote",
    "suggest",
    "whole_number",
    "with_holes",
]
