"""The commands that start, ask and end a mount."""

from typing import Any

import click

from popfs.cli.output import (
    complain,
    example,
    folder_argument,
    image_argument,
    json_option,
    say,
    say_fields,
    say_json,
    warn,
)
from popfs.lazy import lazy_imports

with lazy_imports():
    from popfs.fuse import control, daemon
    from popfs.fuse import options as mount_options

_SHOWN_EVENTS = 5


@click.command(epilog=example("popfs mount game.fdi /mnt/pop"))
@image_argument
@folder_argument
@click.option("-r", "--read-only", is_flag=True, help="Never write to the image.")
@click.option("-f", "--foreground", is_flag=True, help="Stay in the foreground, and print the log.")
@click.option(
    "-o",
    "--options",
    multiple=True,
    metavar="OPTIONS",
    help="Mount options, such as ro,allow_other,uid=1000,gid=1000,umask=022.",
)
def mount(
    image: str,
    base: str | None,
    folder: str,
    read_only: bool,
    foreground: bool,
    options: tuple[str, ...],
) -> None:
    """Show IMAGE as files in DIR.

    IMAGE is a disk, a ROM, a DOS file, a game or mod folder, a ZIP archive, or a BPS or IPS patch.
    Returns once the mount answers.
    """
    chosen = mount_options.MountOptions()
    try:
        chosen.add(",".join(options))
    except ValueError as error:
        raise click.UsageError(str(error)) from error
    chosen.read_only |= read_only
    chosen.base = base or chosen.base
    daemon.mount(image, folder, chosen, foreground, warn)


def _ask(folder: str, request: str) -> Any:
    return control.interruptibly(lambda: control.ask(folder, request), folder, warn)


def _fail_on(failures: list[str]) -> None:
    for failure in failures:
        complain("error", failure)
    if failures:
        raise click.exceptions.Exit(1)


@click.command(epilog=example("popfs unmount /mnt/pop"))
@folder_argument
def unmount(folder: str) -> None:
    """End the mount at DIR, once every save is in the image."""
    result = control.interruptibly(lambda: control.unmount(folder), folder, warn)
    for place in result.rescued_to:
        say(f"Files that are not in the image were moved to {place}")
    if result.has_new_failures:
        _fail_on(result.failures)
    for failure in result.failures:
        warn(failure)


@click.command(epilog=example("cp LEV01.MAP /mnt/pop/raw/ && popfs sync /mnt/pop"))
@folder_argument
def sync(folder: str) -> None:
    """Wait until every finished save is in the image.

    Fails if one could not be stored, and its writer may not have noticed.
    """
    _fail_on(_ask(folder, control.SYNC)["failures"])


@click.command(epilog=example("popfs status /mnt/pop"))
@folder_argument
@json_option
def status(folder: str, as_json: bool) -> None:
    """Show a mount's recent saves, and why any were refused."""
    report = _ask(folder, control.STATUS)
    if as_json:
        say_json(report)
        return
    say_fields(
        [
            ("image", f"{report['image']} ({report['description']})"),
            *([("base", report["base"])] if report.get("base") else []),
            ("mounted", "read-only" if report["read_only"] else "writable"),
            ("free", f"{report['space']['free']:,} bytes"),
            *(("trouble", text) for text in report["trouble"]),
            *(("scratch", path) for path in report["scratch"]),
        ]
    )
    for key, title in (("saves", "Saved"), ("warnings", "Warnings"), ("refusals", "Refused")):
        if report[key]:
            say()
            say(f"{title}:")
        for event in report[key][-_SHOWN_EVENTS:]:
            say(f"  {event['time']}  {event['message']}")
