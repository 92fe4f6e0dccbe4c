"""Putting together the layers that an image needs."""

from collections.abc import Callable

from popfs.errors import Invalid
from popfs.layers.layer import GameFiles
from popfs.lazy import lazy_imports

with lazy_imports():
    from popfs.layers import overlay, patch, zipped

_ZIP_STARTS = (b"PK\3\4", b"PK\5\6")
SIGNATURE_BYTES = 4


def is_zip(name: str, data: bytes) -> bool:
    """The first `SIGNATURE_BYTES` of the data are enough."""
    return data.startswith(_ZIP_STARTS) or name.lower().endswith(".zip")


def open_layers(
    stored: GameFiles, base: GameFiles | None, find_base: Callable[[], GameFiles]
) -> GameFiles:
    """The game that `stored` holds. `find_base` is for a patch that was given no base."""
    game = stored
    if game.name and is_zip(game.name, game.layer.read(game.name)):
        game = zipped.open_zip(game, may_be_empty=base is not None)
    if game.name and patch.is_patch(game.name, game.layer.read(game.name)):
        base = base or find_base()
        return GameFiles(patch.Patched.open(game, base), base.name)
    if base and base.name is None:
        return GameFiles(overlay.Overlay(game.layer, base.layer), game.name)
    if base and game.name is None:
        raise Invalid("the base of a mod's folder must be a game folder, not one file")
    return game
