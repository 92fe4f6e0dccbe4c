"""The files of `plv/` and `xml/`: levels in the forms that other tools exchange."""

import re
from collections.abc import Callable, Iterable, Mapping

from popfs.errors import Invalid
from popfs.lazy import lazy_imports
from popfs.levels.folders import StoredLevel
from popfs.platforms.dos.formats import plv
from popfs.platforms.dos.formats.index import checksum
from popfs.tree import Edit, Folder, View

with lazy_imports():
    from popfs.platforms.dos.pop1.formats import level_xml


def _fields(number: int) -> dict[str, str]:
    """The nine that PR writes. A DAT has no place for any, so these say only what is known."""
    return {
        "Editor Name": "popfs",
        "Editor Version": "",
        "Level Author": "",
        "Level Title": f"Level {number}",
        "Level Description": "",
        "Original Filename": "",
        "Time Created": "",
        "Time Last Modified": "",
        "Original Level Number": str(number),
    }


def _save(level: StoredLevel, data: bytes, fields: Mapping[str, str], *warnings: str) -> Edit:
    has_notes = any(fields.get(name) for name in ("Level Author", "Level Description"))
    if has_notes or not re.fullmatch(r"(Level \d+)?", fields.get("Level Title", "")):
        warnings += ("only the level is stored, without its title, author and other notes",)
    return level.resource.save(data, *warnings)


def _plv_view(game: int, title: str, number: int, level: StoredLevel) -> View:
    fields = _fields(number)
    user_data = "".join(f"{name}\0{value}\0" for name, value in fields.items()).encode()

    def decode(data: bytes) -> bytes:
        return plv.encode(plv.Plv(game, 1, number, len(fields), checksum(data), data, user_data))

    def encode(data: bytes) -> Edit:
        if not data.startswith(plv.MAGIC):
            raise Invalid("this is not a PLV file; JSON belongs in levels/, and bare bytes in raw/")
        saved = plv.decode(data)
        if saved.game != game:
            raise Invalid(f"this level is for another game than {title}")
        level.codec.summary(saved.level)
        texts = saved.user_data.decode("latin-1").split("\0")
        is_sound = saved.checksum == checksum(saved.level)
        warnings = () if is_sound else ("the PLV file's checksum is wrong; it may be damaged",)
        return _save(
            level, saved.level, dict(zip(texts[::2], texts[1::2], strict=False)), *warnings
        )

    return level.resource.view(decode, encode, lint=level.lint)


def _xml_view(number: int, level: StoredLevel) -> View:
    def encode(text: bytes) -> Edit:
        data, fields, warnings = level_xml.read(text, level.resource.read())
        return _save(level, data, fields, *warnings)

    def decode(data: bytes) -> bytes:
        return level_xml.write(data, number, _fields(number))

    return level.resource.view(decode, encode, lint=level.lint)


def exchange_folders(
    game: int,
    title: str,
    plv_number: Callable[[int], int],
    levels: Callable[[], Iterable[tuple[int, StoredLevel]]],
) -> dict[str, Folder]:
    """`game` is 1 or 2, and only the first has an XML form.

    `levels` gives each level with its number, and `plv_number` what a PLV file's header calls that.
    """

    def folder(extension: str, view: Callable[[int, StoredLevel], View]) -> Folder:
        return Folder(
            lambda: {f"{level.name}.{extension}": view(n, level) for n, level in levels()},
            alternative=True,
        )

    folders = {"plv": folder("plv", lambda n, level: _plv_view(game, title, plv_number(n), level))}
    return folders | {"xml": folder("xml", _xml_view)} if game == 1 else folders
