"""The commands that change an image without a mount, or beside one."""

import dataclasses
import os
import sys
import time
from collections import Counter
from pathlib import Path

import click

from popfs import limits
from popfs.cli.output import (
    example,
    folder_argument,
    image_argument,
    json_option,
    labelled,
    progress,
    say,
    say_json,
    warn,
)
from popfs.errors import at, on_host
from popfs.lazy import lazy_imports
from popfs.text import counted

with lazy_imports():
    from popfs.demo import writing as demo_writing
    from popfs.fuse import control
    from popfs.image import api, live, storage
    from popfs.image import check as checking
    from popfs.image.history import undo as undoing
    from popfs.image.transfer import importing

_ORIGINS = {
    "original": " (the original)",
    "mount": " (as it was mounted)",
    "other-program": " (as another program left it)",
}


@click.command(epilog=example("popfs put game.fdi levels/01.json 01.json"))
@image_argument
@click.argument("path")
@click.argument("file", type=click.Path(readable=False, allow_dash=True))
def put(image: str, base: str | None, path: str, file: str) -> None:
    """Save FILE as PATH in IMAGE. A FILE of - is standard input."""
    opened = live.LiveImage(image, base=base, warn=warn)
    with on_host(file), sys.stdin.buffer if file == "-" else open(file, "rb") as source:
        data = source.read(limits.FILE_BYTES + 1)
    with control.beside_mounts_of(image):
        opened.refresh()
        warnings = api.save_file(opened, opened.loaded.tree.resolve(path), data)
    for warning in warnings:
        warn(f"{path}: {warning}")


@click.command("import", epilog=example("popfs import game.fdi work"))
@image_argument
@folder_argument
@click.option("--all", "take_all", is_flag=True, help="Take every file that differs from IMAGE.")
def import_(image: str, base: str | None, folder: str, take_all: bool) -> None:
    """Save the edited files of DIR into IMAGE.

    Takes the edits that IMAGE lacks, as one save: all of them, or none.
    """
    with control.beside_mounts_of(image):
        opened = live.LiveImage(image, base=base, warn=warn)
        result = importing.import_folder(opened, Path(folder), take_all, progress)
    for warning in result.warnings:
        warn(warning)
    for path in result.paths:
        say(f"Saved {path}")
    if not result.paths:
        say("Nothing was saved" if result.differing else "Nothing has changed")


@click.command(epilog=example("popfs check game.fdi"))
@image_argument
@click.option("--repair", is_flag=True, help="Mend checksums and lost sectors. It can be undone.")
@json_option
def check(image: str, base: str | None, repair: bool, as_json: bool) -> None:
    """Check IMAGE's container, decode everything, and lint its levels.

    Exits with 1 if the container is damaged or a resource does not decode.
    """
    opened = live.LiveImage(image, base=base, warn=warn)
    mended: tuple[str, ...] = ()
    if repair:
        with control.beside_mounts_of(image):
            mended = opened.save("check --repair", checking.repair).warnings
    source, snapshot = opened.loaded.source, opened.loaded.snapshot
    problems = checking.check(snapshot, progress)
    in_base = checking.shared_with_base(problems, source)
    problems.sort(key=in_base.__contains__)
    # An error fails the check, so it is shown even if it is the base's.
    shown = [p for p in problems if p not in in_base or p.severity == "error"]
    severities = [problem.severity for problem in shown]
    errors, warnings = severities.count("error"), severities.count("warning")
    if as_json:
        found = [dataclasses.asdict(problem) for problem in problems]
        report = {"kind": snapshot.game.kind, "ok": not errors, "problems": found}
        say_json({**snapshot.game.audit(), **report, "repaired": mended, "from_base": len(in_base)})
    else:
        for line in mended:
            say(f"repaired: {line}")
        for problem in shown:
            click.echo(labelled(problem.severity, problem))
        if source.base and (rest := Counter(p.severity for p in in_base.difference(shown))):
            counts = " and ".join(counted(rest[s], s) for s in ("warning", "note") if rest[s])
            say(f"The base has {counts} of its own; 'popfs check {source.base.path}' lists them")
        say(f"{image}: {counted(errors, 'error')}, {counted(warnings, 'warning')}")
    if errors:
        raise click.exceptions.Exit(1)


@click.command(epilog=example("popfs history game.fdi"))
@image_argument
@json_option
def history(image: str, base: str | None, as_json: bool) -> None:
    """List the kept states of IMAGE: one from before each save."""
    files = storage.Storage(Path(os.path.realpath(image)))
    for warning in files.recover():
        warn(warning)
    states = files.history.load().states
    if not states:
        with on_host(image):
            os.stat(image)
    if as_json:
        say_json(
            [
                {
                    "number": state.number,
                    "time": time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(state.time)),
                    "before": state.before,
                    "origin": state.origin,
                    "undone": state.undone,
                }
                for state in states
            ]
        )
        return
    for state in states:
        when = time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(state.time))
        say(f"{state.number:4}  {when}  before {state.before}{_ORIGINS.get(state.origin, '')}")
    if not states:
        say("No saves yet")


@click.command(epilog=example("popfs undo game.fdi", "popfs undo game.fdi --to 1"))
@image_argument
@click.option("--to", type=int, metavar="N", help="Restore state N of 'popfs history'.")
def undo(image: str, base: str | None, to: int | None) -> None:
    """Take back the last save to IMAGE, mounted or not."""

    def sync() -> list[str]:
        return control.interruptibly(lambda: control.sync_mounts_of(image), image, warn)

    for mount in control.writable_mounts_of(image):
        if owner := mount.other_owner():
            warn(f"saves through {mount.mountpoint} are in the history of {owner}, who mounted it")
    # The last save may be a deletion that is still in its grace period.
    for failure in sync():
        warn(failure)
    with at(image):
        result = undoing.undo(Path(image), to, base)
    for warning in result.warnings + sync():
        warn(warning)
    state = f"state {result.restored.number}, from before {result.restored.before}"
    if result.kept_as is None:
        say(f"The image is already in {state}")
    else:
        say(f"Restored {state}; 'popfs undo --to {result.kept_as}' takes this back")


@click.command(epilog=example("popfs demo games"))
@folder_argument
def demo(folder: str) -> None:
    """Write small sample games of popfs's own making into DIR."""
    written, kept = demo_writing.write_demo(Path(folder))
    for path in written:
        say(f"Wrote {path}")
    for path in kept:
        warn(f"{path} is already there, and was left as it is")
