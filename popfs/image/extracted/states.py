"""`.popfs/states/`: the game's own files, as a folder's state and its earlier ones have them.

They are kept in the form of the undo history. The manifest names them by their SHA-256.
"""

from collections.abc import Mapping
from contextlib import suppress
from functools import cache, partial
from pathlib import Path

from popfs.errors import NotFound, PopfsError
from popfs.image.extracted.manifest import STATES, Manifest, save_manifest
from popfs.image.history.index import HistoryIndex, digest_of
from popfs.image.history.versions import Versions
from popfs.image.snapshot import Snapshot
from popfs.image.timeline import Step, Timeline
from popfs.image.units import Changes, changes_from_json, changes_to_json
from popfs.layers.replaced import ReplacedFiles
from popfs.tree import Cache

_MOST_STEPS = 1000


class _KeptFiles(ReplacedFiles):
    """A state's files. It knows which came from a base, since that decides where a save goes."""

    def __init__(self, files: Mapping[str, bytes], manifest: Manifest) -> None:
        super().__init__(None, files)
        self._has_base, self._from_base = manifest.has_base, set(manifest.from_base)

    @property
    def has_base(self) -> bool:
        return self._has_base

    def is_from_base(self, name: str) -> bool:
        return name in self._from_base


class KeptStates:
    """Those of the folder `root`. Files that `image` has too need not be unpacked."""

    def __init__(self, root: Path, manifest: Manifest, image: Snapshot) -> None:
        self._root, self._manifest, self._image = root, manifest, image
        self._versions = Versions(root / STATES)
        self._index = HistoryIndex(sizes=manifest.sizes, bases=manifest.bases)
        self._digest_of = cache(digest_of)
        self._at_hand: dict[str, tuple[str, bytes]] = {}
        """By digest, the name and bytes of each file that has been seen."""

    def _digests_of(self, game: Snapshot) -> dict[str, str]:
        # A lone file may need neighbours. Those are known once the image's views have been found.
        neighbours = {*self._image.names_read, *self._manifest.game} if game.name else set()
        neighbours -= {self._manifest.name, self._image.name}
        found = {}
        for name in sorted(game.game.files.union(game.names_read, neighbours)):
            with suppress(PopfsError):
                found[name] = self._digest_of(data := game.host_files.read(name))
                self._at_hand[found[name]] = name, data
        return found

    def newest(self) -> Snapshot:
        """The image itself, if that is the same or the folder has no state."""
        manifest, image = self._manifest, self._image
        if not manifest.game:
            return image
        if manifest.game == self._digests_of(image) and manifest.name == (image.name or ""):
            return image
        if game := self._open(manifest.game):
            return game
        cause = "missing or damaged; without manifest.json, 'import' takes every file that differs"
        raise NotFound(cause, str(self._root / STATES))

    def _open(self, files: Mapping[str, str]) -> Snapshot | None:
        def read(digest: str) -> bytes:
            at_hand = self._at_hand.get(digest)
            return at_hand[1] if at_hand else self._versions.read(digest, self._index)

        with suppress(PopfsError):
            contents = {name: read(digest) for name, digest in files.items() if digest}
            kept = _KeptFiles(contents, self._manifest)
            return Snapshot(kept, self._manifest.name or None, Cache())
        return None

    def timeline(self, same_copy: int = 0, older: Timeline | None = None) -> Timeline:
        """That many of the newest steps count as part of the import under way."""
        steps, files = [], self._manifest.game
        for age, step in enumerate(self._manifest.steps):
            files = files | step["files"]
            before, changes = cache(partial(self._open, files)), changes_from_json(step["changes"])
            steps.append(Step(before, changes, is_same_copy=age < same_copy))
        return Timeline(steps, older)

    def add_step(self, before: Snapshot, changes: Changes, now: Snapshot) -> None:
        """Make `now` the newest state. Without changes, `before` is not worth keeping."""
        if changes:
            self._set_newest(before)
            step = {"changes": changes_to_json(changes), "files": {}}
            self._manifest.steps = [step, *self._manifest.steps][:_MOST_STEPS]
        self._set_newest(now)

    def _set_newest(self, game: Snapshot) -> None:
        manifest, new = self._manifest, self._digests_of(game)
        # A second copy of a lone file may have another name.
        for files in manifest.game, *(step["files"] for step in manifest.steps):
            if game.name and manifest.name in files:
                files[game.name] = files.pop(manifest.name)
        for step in manifest.steps[:1]:
            old = manifest.game | step["files"]
            step["files"] = {n: old.get(n, "") for n in old | new if old.get(n) != new.get(n)}
        manifest.name, manifest.game = game.name or "", new
        manifest.has_base = game.host_files.has_base
        manifest.from_base = [*filter(game.host_files.is_from_base, new)]

    def save(self) -> None:
        """Write the new files and then the manifest, and delete what it no longer names."""
        manifest, index = self._manifest, self._index
        states = manifest.game, *(step["files"] for step in manifest.steps)
        needed = {digest for files in states for digest in files.values() if digest}
        for digest in self._versions.missing(index):
            del index.sizes[digest]
            index.bases.pop(digest, None)
        new: dict[Path, bytes] = {}
        for digest in (needed & self._at_hand.keys()) - index.sizes.keys():
            name, data = self._at_hand[digest]
            like = (files[name] for files in states if files.get(name) in index.sizes)
            new |= self._versions.pack(name, data, digest, next(like, ""), index)
        needed |= {index.bases[digest] for digest in needed & index.bases.keys()}
        for table in index.sizes, index.bases:
            for digest in table.keys() - needed:
                del table[digest]
        save_manifest(self._root, manifest, new)
        self._versions.remove_unlisted(index)
