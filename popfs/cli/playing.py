"""The command that plays an image."""

from __future__ import annotations

import json
import os
import re
from pathlib import Path

import click

from popfs.cli.output import example, image_argument, warn
from popfs.errors import on_host
from popfs.lazy import lazy_imports

with lazy_imports():
    from popfs.fuse import control, mounts
    from popfs.image import about, host, live
    from popfs.image.play import players, running

_PLACE = re.compile(r"([0-9]{1,3}), ?([0-2]), ?([0-9])")
_AFTER_SIGNAL = 128
"""A shell adds this to the number of the signal that ended a program."""


def _place(text: str) -> tuple[int, int, int]:
    if not (match := _PLACE.fullmatch(text)):
        raise click.UsageError(
            f"--at takes a room, a row of 0 to 2 and a column of 0 to 9, as in 5,1,3, not '{text}'"
        )
    return int(match[1]), int(match[2]), int(match[3])


def _open(image: str, base: str | None) -> live.LoadedImage:
    """A mount stands for its image, with the saves that it has yet to store."""
    if mount := mounts.mount_at(Path(os.path.realpath(image))):
        with on_host(image):
            info = json.loads((mount.mountpoint / about.ABOUT / "info.json").read_bytes())
        image, base = info["image"], base or info["base"]
    real = Path(os.path.realpath(image))
    inside = (m.mountpoint for m in mounts.mounts() if host.is_within(m.mountpoint, real))
    with control.beside_mounts_of(image):
        avoid = next(inside, None)
        return live.LiveImage(image, avoid=avoid, base=base, read_only=True, warn=warn).loaded


@click.command(
    epilog=example(
        "popfs play SDLPoP/mods/mine 3 --at 5,1,3", "popfs play game.sfc --with 'mednafen {}'"
    )
)
@image_argument
@click.argument("level", required=False)
@click.option("--at", "place", metavar="ROOM,ROW,COLUMN", help="Move the start of LEVEL there.")
@click.option(
    "--sdlpop",
    metavar="DIR",
    type=click.Path(readable=False),
    help="SDLPoP's folder, if that is not the base.",
)
@click.option(
    "--with",
    "command",
    metavar="COMMAND",
    help="Run this in place of SDLPoP, with no shell. {} is the whole patched ROM, disk or folder.",
)
def play(
    image: str,
    base: str | None,
    level: str | None,
    place: str | None,
    sdlpop: str | None,
    command: str | None,
) -> None:
    """Play a throwaway copy of IMAGE.

    A DOS game or mod runs in SDLPoP, straight into LEVEL. IMAGE is never changed.
    """
    if place is not None and level is None:
        raise click.UsageError("--at needs a LEVEL")
    if sdlpop is not None and command is not None:
        raise click.UsageError("give --sdlpop or --with, not both")
    start = None if place is None else _place(place)
    request = players.Request(image, _open(image, base), level, start, warn)
    try:
        if command is None:
            players.play_in_sdlpop(request, sdlpop)
        else:
            players.play_with(request, command)
    except running.Stopped as stopped:
        raise click.exceptions.Exit(_AFTER_SIGNAL + stopped.number) from None
