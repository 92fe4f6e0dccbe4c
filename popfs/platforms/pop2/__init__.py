from popfs.platforms.base import Game, Shelf


def open_file(name: str, data: bytes, shelf: Shelf) -> Game | None:
    return None


def demo_files() -> dict[str, bytes]:
    return {}
