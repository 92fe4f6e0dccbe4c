"""The commands that compare a mod with its base, and pack it."""

import dataclasses
import os
from pathlib import Path

import click

from popfs.cli.output import base_option, example, image_argument, json_option, say, say_json, warn
from popfs.lazy import lazy_imports
from popfs.text import counted, listed

with lazy_imports():
    from popfs.fuse import control
    from popfs.image import live
    from popfs.image.transfer import comparing, packing


def _open(image: str, base: str | None) -> "live.LiveImage":
    if base and os.path.realpath(base) == os.path.realpath(image):
        base = None
    with control.beside_mounts_of(image):
        return live.LiveImage(image, base=base, warn=warn)


@click.command(
    epilog=example("popfs diff game/mods/mine", "git difftool -y -x 'popfs diff' -- LEVELS.DAT")
)
@click.argument("images", metavar="[OLD] NEW", nargs=-1, type=click.Path(readable=False))
@base_option
@json_option
def diff(images: tuple[str, ...], base: str | None, as_json: bool) -> None:
    """Say what differs between two games, in the game's terms.

    OLD is by default the base of NEW, or else its oldest kept state.
    """
    if len(images) not in (1, 2):
        raise click.UsageError("give one image, or two")
    if len(images) == 1:
        image = _open(images[0], base)
        changes = comparing.compare(comparing.original_of(image), image.loaded.source.files)
    else:
        games = (None if i == "/dev/null" else _open(i, base).loaded.source.files for i in images)
        changes = comparing.compare(*games)
    if as_json:
        say_json([dataclasses.asdict(change) for change in changes])
        return
    for change in changes:
        for line in change.details or [change.change]:
            say(f"{change.path}: {line}")


@click.command(
    epilog=example(
        "popfs pack game/mods/mine mine.zip", "popfs pack mod.sfc mod.bps --base game.sfc"
    )
)
@image_argument
@click.argument("out", type=click.Path(readable=False))
@click.option("--force", is_flag=True, help="Replace OUT if it is there.")
def pack(image: str, base: str | None, out: str, force: bool) -> None:
    """Write IMAGE as the file that is shipped.

    A .zip gets the files that differ from the base, and a .bps or .ips is a patch against it.
    Any other OUT is the whole patched image.
    """
    names, warnings = packing.pack(_open(image, base).loaded.source, Path(out), force)
    for warning in warnings:
        warn(warning)
    say(f"Packed {counted(len(names), 'file')} into {out}" + f": {listed(names)}" * bool(names))
