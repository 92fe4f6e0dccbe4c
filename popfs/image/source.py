"""An image's host files, those of its base, and the layers that make a game of them."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import NoReturn

from popfs import limits, platforms
from popfs.errors import Invalid, NotFound, PopfsError, ReadOnly, at, on_host
from popfs.image.host import HostFolder, enforce_file_size, is_within
from popfs.layers.layer import GameFiles
from popfs.layers.opening import open_layers
from popfs.lazy import lazy_imports
from popfs.platforms.base import Game

with lazy_imports():
    from popfs.layers import patch

MODS_FOLDER = "mods"


@dataclass(frozen=True)
class Source:
    """Where one state of an image comes from. `path` is real."""

    path: Path
    host: HostFolder
    host_name: str | None
    """The image's own file in `host`, or None if it is that folder."""
    base: Source | None
    files: GameFiles

    @classmethod
    def open(
        cls,
        path: str | os.PathLike[str],
        base: str | os.PathLike[str] | None = None,
        avoid: Path | None = None,
    ) -> Source:
        real = Path(os.path.realpath(path))
        with on_host(path):
            real.stat()
        name = None if real.is_dir() else real.name
        host = HostFolder(real.parent if name else real, avoid)
        found = base_of(path, base, avoid)
        if found and base is None and _is_other_game(real, host, name, found):
            found = None
        return cls.of(real, host, name, found)

    @classmethod
    def of(cls, path: Path, host: HostFolder, name: str | None, base: Source | None) -> Source:
        def find_base() -> GameFiles:
            nonlocal base
            base = _image_beside(path, host)
            return base.files

        files = open_layers(GameFiles(host, name), base.files if base else None, find_base)
        return cls(path, host, name, base, files)

    def game(self) -> Game:
        layer, name = self.files
        if name is None:
            return platforms.open_folder(layer)
        return platforms.open_file(name, layer.read(name), layer)

    def with_bases(self) -> Iterator[Source]:
        yield self
        yield from self.base.with_bases() if self.base else ()

    def ensure_untouched(self, mod: Path, targets: Iterable[Path]) -> None:
        """As the base of the image at `mod`, refuse a change to any of these real paths."""
        for target, base in product(targets, self.with_bases()):
            is_own = is_within(target, mod) and not is_within(base.path, mod)
            is_read = target in (base.host.root / name for name in base.own_contents())
            if is_read or (is_within(target, base.path) and not is_own):
                raise ReadOnly(f"this would change {target}, which belongs to the base")

    def own_contents(self) -> dict[str, bytes]:
        """The host files that a save might replace."""
        # Opening a game folder reads each of its game files, to tell what they are.
        name = self.host_name
        return {name: self.host.read(name)} if name else self.host.contents()

    def real_paths(self) -> set[str]:
        """Where the host files of the image and its bases really lie."""
        files = (
            each.host.root / name for each in self.with_bases() for name in each.own_contents()
        )
        return set(map(os.path.realpath, files))

    def after(self, edits: Mapping[str, bytes]) -> Source:
        """The state once these files of the game are stored. Its `host.edits` says how."""
        layer = self.files.layer.after(edits)
        host = layer.bottom
        assert isinstance(host, HostFolder)
        return replace(self, host=host, files=self.files._replace(layer=layer))

    def reopened(self) -> Source:
        """After `after`: what opening the new host files would give, under the same limits."""
        for name, data in self.host.edits.items():
            enforce_file_size(name, data)
        if not self.host_name:
            held = sum(map(len, self.host.contents().values()))
            limits.enforce(held, limits.FOLDER_BYTES, "bytes of game files")
        return self.of(self.path, self.host, self.host_name, self.base)

    def changed(self) -> Source | None:
        """The state now, or None if all that was read still holds."""
        host, base = self.host.changed(), self.base and self.base.changed()
        if not (host or base):
            return None
        now = self.of(self.path, host or self.host, self.host_name, base or self.base)
        old_base, new_base = self.files.layer.unchecked_base, now.files.layer.unchecked_base
        if old_base is not None and new_base is not None and old_base != new_base:
            raise Invalid(
                f"the IPS patch is for {self.files.name} as it was, and may ruin the new one; "
                "put the old one back"
            )
        return now


def base_of(
    path: str | os.PathLike[str], base: str | os.PathLike[str] | None, avoid: Path | None = None
) -> Source | None:
    """The base that was named, or else the game in whose `mods/` the image lies."""
    real = Path(os.path.realpath(path))
    if base is None:
        return _game_around(Path(os.path.abspath(path)), real, avoid)
    with at(f"the base {base}"):
        if Path(os.path.realpath(base)) == real:
            raise Invalid("an image cannot be its own base")
        (given := Source.open(base, avoid=avoid)).game()
    return given


def _is_other_game(path: Path, host: HostFolder, name: str | None, around: Source) -> bool:
    with suppress(PopfsError):
        alone = Source.of(path, host, name, None)
        if not alone.files.name:
            # A mod of the sequel may hold only those of its files that have the older format.
            own, base = alone.game(), around.game()
            return own.kind != base.kind and not own.files <= base.files
    return False


def _game_around(given: Path, real: Path, avoid: Path | None) -> Source | None:
    """The game X of X/mods/NAME, where NAME is a folder or a ZIP archive."""
    if real.is_dir() or real.suffix.lower() == ".zip":
        for path in dict.fromkeys((given, real)):
            if path.parent.name.lower() == MODS_FOLDER:
                with suppress(PopfsError):
                    (game := Source.open(path.parents[1], avoid=avoid)).game()
                    return game
    return None


def _image_beside(path: Path, host: HostFolder) -> Source:
    """The image NAME or NAME.EXT beside the patch NAME.bps. Of several, the one that it fits."""
    found, fitting = [], []
    for name in host.files():
        is_named = path.stem.casefold() in (name.casefold(), Path(name).stem.casefold())
        if is_named and name != path.name and not name.lower().endswith(patch.SUFFIXES):
            with suppress(PopfsError):
                folder = HostFolder(host.root, host.avoid)
                files = open_layers(GameFiles(folder, name), None, no_base)
                base = Source(Path(os.path.realpath(host.root / name)), folder, name, None, files)
                # A saved game or a level of the same name is not what a patch is for.
                found.append((base.game().space() is not None, base))
                Source.of(path, host, path.name, base).game()
                fitting.append(found[-1])
    choices = fitting or found
    bases = [base for is_whole, base in choices if is_whole] or [base for _, base in choices]
    if len(bases) > 1:
        names = " and ".join(base.path.name for base in bases)
        raise Invalid(f"the patch could be for {names}; name its base with --base")
    return bases[0] if bases else no_base(f" called {path.stem}")


def no_base(called: str = "") -> NoReturn:
    raise NotFound(f"a patch needs its base, and no image{called} is beside it; use --base")
