"""What the Windows download runs when something is dropped on its .cmd file."""

import os
import re
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import click

from popfs.cli import watching, writing
from popfs.cli.output import complain, example, say, warn
from popfs.errors import Invalid, PopfsError
from popfs.lazy import lazy_imports

with lazy_imports():
    from popfs.image import dropped, source
    from popfs.watch import keeping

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


def _source_and_base(image: Path, base: Path | None) -> tuple["source.Source", Path | None]:
    while True:
        try:
            return dropped.opened(image, base), base
        except PopfsError as error:
            if not dropped.may_need_base(image):
                raise
            complain("error", error)
            say("If this is a mod or a patch, popfs needs the game that it is for.")
            base = dropped.image_of(_ask_for("that game"))


def _settle_difference(image: Path, folder: Path, base: str | None) -> None:
    """Returns once the folder may follow the game."""
    say("Type F to put the folder's version into the game. The game's goes into its undo history.")
    say("Type G to give the folder the game's version. The folder's goes into .popfs\\kept.")
    say("Then press Enter. Enter alone changes nothing.")
    if (answer := sys.stdin.readline().strip().upper()) == "F":
        arguments = {"image": str(image), "base": base, "folder": str(folder), "take_all": True}
        click.get_current_context().invoke(writing.import_, **arguments)
    elif answer != "G":
        raise PopfsError("neither F nor G was typed, so nothing was changed")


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
    path = Path(given[0]) if given else _ask_for("a game, a mod or a patch")
    image = dropped.image_of(path)
    earlier = dropped.as_folder(path) or dropped.earlier_folder(image)
    while not image.exists():
        say(f"This folder was made for {image}, which has been renamed, moved or deleted.")
        image = dropped.image_of(_ask_for("that game"))
    opened, base = _source_and_base(image, dropped.base_in(earlier))
    folder = earlier or dropped.new_folder(opened, base)
    for other in dropped.folders_of(image):
        if not other.samefile(folder):
            complain("note", f"{other} is not watched; to work there, drop that folder itself")
    if image.is_file() and dropped.is_game_folder(image.parent):
        complain("note", f"this is only {image.name}; for the whole game, drop {image.parent}")
    say(f"Opening {image}" + (f", as a mod of {base}" if base else ""))
    say("Keep this window open while you work, and close it to stop.")
    named_base = str(base) if base else None

    def on_ready() -> None:
        # Only now, so that a wrong answer does not tie the folder to another game.
        dropped.attach(folder, image, base)
        _show(folder)

    run = partial(watching.run_watch, str(image), str(folder), base=named_base, on_ready=on_ready)
    try:
        run()
    except keeping.OtherGame as error:
        warn(f"{folder}: {error.finding}")
        _settle_difference(image, folder, named_base)
        run(game_wins=True)
