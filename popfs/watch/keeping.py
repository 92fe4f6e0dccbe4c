"""Before the folder follows the image: making sure that what it shows can be brought back."""

import shlex
import subprocess
import sys
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from popfs.errors import PopfsError
from popfs.image.extracted.files import exact_paths, why_unsavable
from popfs.image.extracted.folder import ExtractedFolder
from popfs.image.history.index import State, digest_of
from popfs.image.live import LiveImage
from popfs.image.units import differs, is_raw
from popfs.media.png import compressed
from popfs.text import listed
from popfs.tree import Tree
from popfs.watch.replacing import Replacer
from popfs.watch.reporting import FolderJournal

_RECENT_STATES = 20
"""How many states are searched while saves wait. At the start, all are."""
_NOT_IN_HISTORY = (
    "the game's history does not have the folder's version. The game was replaced, was changed by "
    "another program, or is another one"
)
NO_RECORD = "popfs cannot tell which is the newer: the folder has no manifest, as in a git clone"


class OtherGame(PopfsError):
    """The image lacks some of what the folder shows, and a person has to choose a side."""

    def __init__(self, finding: str, remedy: str, folder: str) -> None:
        super().__init__(f"{finding}. {remedy}", folder)
        self.finding = finding


def _named(tree: Tree, files: Iterable[str]) -> str:
    return listed(sorted(set(files), key=lambda file: (is_raw(tree, file), file)), 4)


class Keeper:
    """Tells once how to get back what the image has differently, and keeps it if need be."""

    def __init__(
        self, root: Path, image: LiveImage, base: str | None, journal: FolderJournal, to: Replacer
    ) -> None:
        self._root, self._image, self._journal, self._replacer = root, image, journal, to
        self._base = ("--base", Path(base).absolute()) if base else ()
        self._told: Mapping[str, bytes] = {}
        self.may_refuse = False
        """Whether to raise `OtherGame` where a copy would have to be kept."""

    def _command(self, name: str, *more: object) -> str:
        words = [*map(str, ("popfs", name, self._image.path, *more, *self._base))]
        return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)

    def look_at(self, folder: ExtractedFolder) -> None:
        """For a folder that has just been opened, before anything moves its state."""
        if folder.game is folder.image:
            self._told = {}
            return
        tree, contents = folder.game.tree, {}
        writable = (file for file in folder.manifest.files if not why_unsavable(folder.game, file))
        units = folder.differing(folder.image, (f for f in writable if (self._root / f).is_file()))
        for path in folder.paths_for(units):
            with suppress(PopfsError):
                contents[path] = tree.read(path)
        new = {path for path, data in contents.items() if data != self._told.get(path)}
        paths = {each: path for each in units if (path := exact_paths(tree, each.path)[-1]) in new}
        if paths:
            state, lost = self._search_history(folder, set(paths.values()))
            files = [each.file for each, path in paths.items() if path in lost]
            # No import could give the image a file for which it has no place.
            if self.may_refuse and (storable := set(files).intersection(folder.files)):
                raise self.refusal(storable, _NOT_IN_HISTORY)
            if state:
                command = self._command("undo", "--to", state.number)
                remedy = (
                    "To take the whole game back to what the folder had, undoing any later saves "
                    f"too, run: {command}"
                )
            else:
                kept = self._keep(
                    {p: compressed(contents[p]) for p in folder.paths_for(paths) if p in contents}
                )
                command = self._command("import", self._root / kept, "--all")
                remedy = f"What the folder had is in {kept}. To put it in the game, run: {command}"
            names = _named(tree, (each.file for each in paths))
            self._journal.record(
                "changed", f"the game differs in {names}; the folder follows. {remedy}"
            )
        self._told = contents

    def _search_history(
        self, folder: ExtractedFolder, paths: Collection[str]
    ) -> tuple[State | None, set[str]]:
        """The newest state that has all of `paths` as the folder does, and those that none has."""
        past, lost = self._image.past, set(paths)
        for state in past.index().states[::-1][: None if self.may_refuse else _RECENT_STATES]:
            if then := past.open(self._image.loaded.source, state):
                # The first test is much the cheaper.
                changed = (path for path in paths if differs(then.tree, folder.image.tree, path))
                same = {path for path in changed if not differs(then.tree, folder.game.tree, path)}
                lost -= same
                if len(same) == len(paths):
                    return state, lost
        return None, lost

    def _keep(self, contents: Mapping[str, bytes]) -> str:
        name = digest_of(
            repr([(path, digest_of(data)) for path, data in contents.items()]).encode()
        )
        return self._replacer.keep_folder(f"folder.{name[:12]}", contents)

    def keep_edits(self, files: Mapping[str, bytes]) -> None:
        """Before the game's version replaces files that were never stored."""
        names, kept = _named(self._image.loaded.snapshot.tree, files), self._keep(files)
        command = self._command("import", self._root / kept, "--all")
        self._journal.record(
            "changed",
            f"the game wins in {names}. Your files were not stored, and are in {kept}. "
            f"To put them in the game, run: {command}",
        )

    def refusal(self, files: Iterable[str], why: str) -> OtherGame:
        names = _named(self._image.loaded.snapshot.tree, files)
        finding = f"the folder differs from the game in {names}, and {why}. Nothing was touched"
        remedy = (
            "To let the game win, and keep a copy of the folder's files, add --game-wins. "
            f"To let the folder win, first run: {self._command('import', self._root, '--all')}"
        )
        return OtherGame(finding, remedy, str(self._root))
