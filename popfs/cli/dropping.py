"""What the Windows download runs when something is dropped on its .cmd file."""

import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path

import click

from popfs.cli import watching
from popfs.cli.output import complain, example, say, warn
from popfs.errors import Invalid, PopfsError
from popfs.lazy import lazy_imports

with lazy_imports():
    from popfs.image import dropped

_FROM_EXPLORER = re.compile(r' /c ""[^"]*\.cmd" (.*)" *$', re.IGNORECASE)


def _dropped_paths(arguments: Sequence[str]) -> list[str]:
    """cmd cuts an unquoted name at & , ; or =, and drops ^. Its own command line has them whole."""
    if line := _FROM_EXPLORER.search(os.environ.pop("POPFS_CMD_LINE", "")):
        arguments = [word.strip('"') for word in re.findall(r'"[^"]*"|[^ ]+', line[1])]
    return [*filter(None, arguments)]


def _ask_for(what: str) -> Path:
    """A console types the path of what is dragged into it, in quotes if it has a space."""
    say(f"Drag {what} into this window, and press Enter.")
    if not (answer := sys.stdin.readline().strip(" \r\n").strip('"')):
        raise PopfsError("nothing was given, so nothing was opened")
    return Path(answer)


def _folder_and_base(image: Path) -> tuple[Path, Path | None]:
    base = dropped.earlier_base(image)
    while True:
        try:
            source = dropped.opened(image, base)
        except PopfsError as error:
            if not dropped.may_need_base(image):
                raise
            complain("error", error)
            say("If this is a mod or a patch, popfs needs the game that it is for.")
            base = dropped.image_of(_ask_for("that game"))
        else:
            return dropped.folder_for(source, base), base


def _show(folder: Path) -> None:
    if sys.platform == "win32":
        try:
            os.startfile(folder, "explore")
        except OSError as error:
            warn(f"Explorer did not open the folder ({error.strerror}); open it yourself")


@click.command(hidden=True, epilog=example(r"popfs drop C:\Games\Prince"))
@click.argument("paths", nargs=-1)
def drop(paths: tuple[str, ...]) -> None:
    """Watch a game, a mod or a patch in a folder NAME.popfs, and ask for whatever is missing."""
    given = _dropped_paths(paths)
    if len(given) > 1:
        raise Invalid("drop one thing at a time: a game's folder, not the files in it")
    image = dropped.image_of(Path(given[0]) if given else _ask_for("a game, a mod or a patch"))
    folder, base = _folder_and_base(image)
    if image.is_file() and dropped.is_game_folder(image.parent):
        complain("note", f"this is only {image.name}; for the whole game, drop {image.parent}")
    say(f"Opening {image}" + (f", as a mod of {base}" if base else ""))
    say("Keep this window open while you work, and close it to stop.")
    named_base = str(base) if base else None
    watching.run_watch(str(image), str(folder), base=named_base, on_ready=lambda: _show(folder))
