"""The commands that read an image without a mount."""

from __future__ import annotations

import json
import sys
from pathlib import Path

import click

from popfs.cli.output import (
    example,
    folder_argument,
    image_argument,
    json_option,
    progress,
    say,
    say_fields,
    say_json,
    warn,
)
from popfs.errors import Invalid, at
from popfs.lazy import lazy_imports
from popfs.text import counted

with lazy_imports():
    from popfs import tree as trees
    from popfs.image import about, api, live
    from popfs.image.transfer import extracting

_PIECE = 1 << 17


def _open(path: str, base: str | None) -> live.LiveImage:
    """For commands that pass over whatever does not decode, with a warning."""
    return live.LiveImage(
        path, lambda error: warn(f"{error}; it is left out"), base=base, warn=warn
    )


@click.command(epilog=example("popfs info game.fdi"))
@image_argument
@json_option
def info(image: str, base: str | None, as_json: bool) -> None:
    """Say what IMAGE is."""
    opened = _open(image, base)
    source, snapshot = opened.loaded.source, opened.loaded.snapshot
    if as_json:
        say_json(about.describe(source, snapshot))
        return
    game = snapshot.game
    fields: list[tuple[str, object]] = [
        ("image", opened.path),
        *([("base", source.base.path)] if source.base else []),
        ("kind", f"{game.description} ({game.kind})"),
        ("folders", " ".join(sorted(snapshot.tree.entries("")))),
    ]
    if space := game.space():
        fields.append(("free", f"{space.free:,} of {space.total:,} bytes"))
    for name, value in game.details().items():
        fields.append((name, value if isinstance(value, str) else json.dumps(value)))
    say_fields(fields)
    for problem in game.problems():
        if problem.severity != "note":
            warn(problem)


@click.command(epilog=example("popfs ls game.fdi levels"))
@image_argument
@click.argument("path", default="")
@click.option("-l", "--long", is_flag=True, help="Show sizes, and which files are writable.")
@json_option
def ls(image: str, base: str | None, path: str, long: bool, as_json: bool) -> None:
    """List a folder of IMAGE's tree."""
    tree = _open(image, base).loaded.tree
    path = tree.resolve(path)
    is_folder = isinstance(tree.node(path), trees.Folder)
    if not (long or as_json):
        nodes = tree.entries(path) if is_folder else {trees.split(path)[1]: tree.node(path)}
        for name in sorted(nodes):
            say(name + "/" * isinstance(nodes[name], trees.Folder))
        return
    entries = api.list_folder(tree, path) if is_folder else [api.entry_at(tree, path)]
    if as_json:
        say_json([{"name": entry.name, **vars(entry)} for entry in entries])
        return
    for entry in entries:
        access = "" if entry.size is None else "rw" if entry.writable else "r-"
        ending = {"file": "", "folder": "/", "link": f" -> {entry.target}"}[entry.type]
        say(f"{access:2} {'' if entry.size is None else entry.size:>9} {entry.name}{ending}")


@click.command(epilog=example("popfs cat game.fdi levels/01.json"))
@image_argument
@click.argument("path")
def cat(image: str, base: str | None, path: str) -> None:
    """Write one file of IMAGE's tree to standard output."""
    tree = live.LiveImage(image, base=base, warn=warn).loaded.tree
    with at(image):
        content = tree.content(tree.resolve(path))
        if sys.stdout.isatty() and not (isinstance(content, bytes) and _is_text(content)):
            raise Invalid("not text; send it to a file or a pipe", path)
    for start in range(0, len(content), _PIECE):
        click.echo(trees.read_piece(content, start, _PIECE), nl=False)


def _is_text(data: bytes) -> bool:
    text = data.decode(errors="surrogateescape")
    return "".join(text.replace("\r\n", "\n").replace("\t", " ").split("\n")).isprintable()


@click.command(epilog=example("popfs extract game.fdi work levels png"))
@image_argument
@folder_argument
@click.argument("paths", metavar="[PATH]...", nargs=-1)
@click.option("--force", is_flag=True, help="Overwrite files in DIR that have been edited.")
def extract(image: str, base: str | None, folder: str, paths: tuple[str, ...], force: bool) -> None:
    """Copy IMAGE's tree, or only PATHs, into DIR.

    A PATH may hold wildcards. Edit the files with any tool; 'popfs import' takes them back.
    """
    count = extracting.extract(_open(image, base), Path(folder), paths, force, progress)
    say(f"Extracted {counted(count, 'file')} to {folder}")
