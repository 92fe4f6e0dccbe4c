"""`.popfs/refused.json`: the saves that stand refused, so that a restart does not store them."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from popfs.errors import Invalid, PopfsError
from popfs.image.about import ABOUT
from popfs.image.atomic import write_durably
from popfs.image.history.index import digest_of
from popfs.watch.replacing import content_of


class Refusals:
    """Those of the folder `root`. A damaged record counts as none."""

    def __init__(self, root: Path) -> None:
        self._path = root / ABOUT / "refused.json"
        self._entries: dict[str, tuple[str, str, str]] = {}
        with suppress(PopfsError, ValueError, TypeError, AttributeError, RecursionError):
            self._entries = {
                file: (str(digest), str(cause), str(place))
                for file, (digest, cause, place) in json.loads(
                    content_of(self._path) or b"{}"
                ).items()
            }

    def of(self, file: str, data: bytes) -> PopfsError | None:
        """Why the file was refused, if it still holds the same."""
        digest, cause, place = self._entries.get(file, ("", "", ""))
        return Invalid(cause, place) if digest == digest_of(data) else None

    def save(self, refused: Mapping[str, tuple[bytes, PopfsError]]) -> None:
        """What cannot be written now is tried again at the next call."""
        entries = {
            file: (digest_of(data), error.cause, error.place)
            for file, (data, error) in refused.items()
        }
        if entries != self._entries:
            with suppress(PopfsError, OSError):
                write_durably({self._path: json.dumps(entries).encode()})
                self._entries = entries
