"""The folders that show levels, on every platform."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from popfs.lazy import lazy_imports
from popfs.tree import Folder, LazyEntries, Node, StoredResource, View

with lazy_imports():
    from popfs.levels import codec, maps, tiled
    from popfs.levels.lint import playing
    from popfs.levels.lint import rules as lint_rules
    from popfs.levels.maps import plan
    from popfs.media import png


@dataclass(frozen=True, slots=True)
class StoredLevel:
    """A level in an image, with all that its files are made from."""

    name: str
    """What its files are called, such as "01"."""
    codec: codec.LevelCodec
    resource: StoredResource
    painter: Callable[[], maps.Painter | None] = lambda: None
    """Finds the art for its maps. Without art they are schematic."""
    rules: Callable[[], lint_rules.Rules | None] = lambda: None
    """Finds how it is played. Without rules, nothing says where the prince can get to."""
    alike: Sequence[Callable[[], bytes]] = ()
    """Reads the image's other levels in the same art, where levels have tables of blocks."""

    def lint(self) -> list[str]:
        data, known = self.resource.read(), self.rules()
        found = self.codec.lint(data)
        return found + playing.lint_play(self.codec.summary(data), data, known) if known else found

    def special_rooms(self) -> set[int]:
        """The rooms in which the game does something of its own in this level."""
        known = self.rules()
        return {event.room for event in known.events} if known else set()


def _json_nodes(level: StoredLevel) -> dict[str, Node]:
    view = level.codec.view(level.resource, level.alike)
    return {f"{level.name}.json": replace(view, lint=level.lint)}


def _map_nodes(level: StoredLevel) -> dict[str, Node]:
    resource, painter = level.resource, level.painter()
    sources = (resource.stored, *(painter.sources if painter else ()))
    return maps.map_nodes(
        level.name,
        sources,
        lambda: level.codec.summary(resource.read()),
        painter,
        resource.raw_path,
    )


def _plan_nodes(level: StoredLevel) -> dict[str, Node]:
    resource, rules = level.resource, level.rules()

    def laid_out() -> plan.Plan:
        data = resource.read()
        return plan.Plan(level.name, level.codec.summary(data), data, rules)

    def size() -> int:
        measured = laid_out()
        return png.png_size(measured.width, measured.height, plan.PALETTE)

    def decode() -> bytes:
        return png.write_png(laid_out().draw(), plan.PALETTE)

    view = View((resource.stored, rules), decode, size, resource=resource.raw_path)
    return {f"{level.name}.png": view}


def _tiled_entries(levels: Iterable[StoredLevel]) -> LazyEntries:
    """Made one by one, since finding a level's art would slow every save down."""
    files = {f"{each.name}.{ending}": each for each in levels for ending in ("tmx", "png")}

    def make(name: str) -> Node:
        level = files[name]
        if name.endswith(".png"):
            return tiled.tileset_view(level.codec, level.resource, level.painter())
        view = tiled.map_view(
            level.name, level.codec, level.resource, level.painter(), level.special_rooms
        )
        return replace(view, lint=level.lint)

    return LazyEntries(files, make)


def level_folders(
    levels: Callable[[], Iterable[StoredLevel]], is_first_game: bool = True
) -> dict[str, Folder]:
    """`levels` is called only once one of the folders is listed."""

    def folder(nodes: Callable[[StoredLevel], dict[str, Node]], derived: bool = False) -> Folder:
        return Folder(
            lambda: {name: node for level in levels() for name, node in nodes(level).items()},
            derived=derived,
        )

    tiled_folder = Folder(lambda: _tiled_entries(levels()), alternative=True)
    return {
        "levels": folder(_json_nodes),
        "maps": folder(_map_nodes, derived=True),
        "plans": folder(_plan_nodes, derived=True),
    } | ({"tiled": tiled_folder} if is_first_game else {})
