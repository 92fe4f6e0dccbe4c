"""A mod's folder over its base game. Names match in any letter case, as they do in DOS."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from popfs.errors import NotFound
from popfs.layers.layer import Layer
from popfs.tree import join, split


class _Place(NamedTuple):
    """What one shown file or folder is called on each side, if that side has it."""

    in_mod: str | None
    in_base: str | None


def _merged(folder: _Place, own: list[str], base: list[str]) -> dict[str, _Place]:
    hidden = {name.upper(): join(folder.in_base or "", name) for name in reversed(base)}
    found = {
        name: _Place(join(folder.in_mod or "", name), hidden.get(name.upper())) for name in own
    }
    taken = {name.upper() for name in own}
    rest = (name for name in base if name.upper() not in taken)
    found |= {name: _Place(None, join(folder.in_base or "", name)) for name in rest}
    return dict(sorted(found.items()))


class Overlay(Layer):
    """Shows the mod's files, and those of the base that the mod lacks. Saves go to the mod."""

    def __init__(self, mod: Layer, base: Layer) -> None:
        self._mod, self._base = mod, base
        self.warnings = (*mod.warnings, *base.warnings)
        self._listings: dict[str, tuple[dict[str, _Place], dict[str, _Place]]] = {}

    def _listing(self, folder: str) -> tuple[dict[str, _Place], dict[str, _Place]]:
        """Its files, and its folders."""
        if folder not in self._listings:
            parent, name = split(folder)
            at = (
                self._listing(parent)[1].get(name, _Place(None, None)) if folder else _Place("", "")
            )
            sides = [
                ([], []) if path is None else (layer.files(path), layer.folders(path))
                for layer, path in zip((self._mod, self._base), at, strict=True)
            ]
            files, folders = (_merged(at, own, base) for own, base in zip(*sides, strict=True))
            self._listings[folder] = files, folders
        return self._listings[folder]

    def _place(self, name: str) -> _Place:
        folder, file = split(name)
        return self._listing(folder)[0].get(file, _Place(None, None))

    @property
    def has_base(self) -> bool:
        return True

    def is_from_base(self, name: str) -> bool:
        place = self._place(name)
        return place.in_mod is None and place.in_base is not None

    def files(self, folder: str = "") -> list[str]:
        return list(self._listing(folder)[0])

    def folders(self, folder: str = "") -> list[str]:
        return list(self._listing(folder)[1])

    def read(self, name: str) -> bytes:
        in_mod, in_base = self._place(name)
        if in_mod is not None:
            return self._mod.read(in_mod)
        if in_base is not None:
            return self._base.read(in_base)
        raise NotFound("no such file", name)

    def after(self, edits: Mapping[str, bytes]) -> Overlay:
        return Overlay(self._mod.after(edits), self._base)

    @property
    def bottom(self) -> Layer:
        return self._mod.bottom
