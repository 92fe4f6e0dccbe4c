"""Messages and progress. Every line passes through `printable`."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import click

from popfs.lazy import lazy_imports
from popfs.text import printable

with lazy_imports():
    from popfs.image import about

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., None])

_COLORS = {"error": "red", "warning": "yellow", "note": "cyan"}
_QUIET_SECONDS = 0.5

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
base_option = click.option(
    "--base",
    metavar="GAME",
    type=click.Path(readable=False),
    help="The game that IMAGE is a mod of. It is never written.",
)
folder_argument = click.argument("folder", metavar="DIR", type=click.Path(readable=False))


def image_argument(command: F) -> F:
    """Gives a command `image` and `base`."""
    return click.argument("image", type=click.Path(readable=False))(base_option(command))


def example(*lines: str) -> str:
    """An epilog for --help."""
    return "\b\nExample:\n" + "\n".join(f"  {line}" for line in lines)


def say(text: object = "") -> None:
    click.echo(printable(text))


def labelled(severity: str, text: object) -> str:
    label = f"{severity}:"
    # Windows's older console would print the codes. Windows Terminal sets WT_SESSION.
    has_color = sys.platform != "win32" or "WT_SESSION" in os.environ
    if has_color and not os.environ.get("NO_COLOR"):
        label = click.style(label, fg=_COLORS[severity], bold=True)
    return f"{label} {printable(text)}"


def complain(severity: str, text: object) -> None:
    click.echo(f"popfs: {labelled(severity, text)}", err=True)


def warn(text: object) -> None:
    complain("warning", text)


def say_json(document: object) -> None:
    click.echo(about.json_text(document), nl=False)


def say_fields(fields: Iterable[tuple[str, object]]) -> None:
    rows = [(f"{name.replace('_', ' ').capitalize()}:", value) for name, value in fields]
    width = max(len(name) for name, _ in rows)
    for name, value in rows:
        say(f"{name:<{width}} {value}")


def progress(steps: list[T]) -> Iterator[T]:
    """Show a bar on a terminal, once the work has proved to be long."""
    started = time.monotonic()
    for done, step in enumerate(steps):
        if time.monotonic() - started > _QUIET_SECONDS and sys.stderr.isatty():
            with click.progressbar(length=len(steps), file=sys.stderr, show_pos=True) as bar:
                bar.update(done)
                for later in steps[done:]:
                    yield later
                    bar.update(1)
            return
        yield step
