"""Playing an image in SDLPoP, or in any program that takes a whole image."""

import os
import re
import shutil
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from popfs.errors import Invalid, NotFound, at, on_host
from popfs.image.host import HostFolder, read_host_file
from popfs.image.live import LoadedImage
from popfs.image.play.running import scratch, split_command
from popfs.image.play.starts import find_level, level_paths, move_start
from popfs.image.snapshot import Snapshot
from popfs.image.transfer.packing import whole_image
from popfs.layers.replaced import ReplacedFiles
from popfs.platforms.dos.pop1 import sdlpop
from popfs.tree import Cache, split

_PLACEHOLDER = "{}"


@dataclass(frozen=True)
class Request:
    """What to play."""

    name: str
    """The image, as the user called it."""
    image: LoadedImage
    level: str | None
    start: tuple[int, int, int] | None
    """A room, row and column of `level`."""
    warn: Callable[[str], None]

    def moved_start(self, game: Snapshot, level: str) -> dict[str, bytes]:
        """The files of `game` that `start` changes."""
        paths = level_paths(game)
        path = paths[find_level(paths, level)]
        files, warnings = move_start(game, path, self.start) if self.start else ({}, [])
        for warning in warnings:
            self.warn(f"with this start: {warning}")
        return files


def _plain_name(name: str) -> str:
    """Windows runs a batch file through its shell, which would act on some signs in a name."""
    return re.sub(r'[&|<>^%!":*?\\]', "_", name) if sys.platform == "win32" else name


def play_with(request: Request, command: str) -> None:
    words, source = split_command(command), request.image.source
    if (program := shutil.which(words[0])) is None:
        raise NotFound("no such program; quote a path that has spaces", words[0])
    with at(request.name):
        files = whole_image(source)
        if request.level is not None:
            files |= request.moved_start(request.image.snapshot, request.level)
    if request.level is not None and not request.start:
        request.warn(f"only SDLPoP can start in a level, so go to level {request.level} yourself")
    if not any(_PLACEHOLDER in word for word in words[1:]):
        words.append(_PLACEHOLDER)
    with scratch(request.warn) as work:
        if name := source.files.name:
            copy = work.folder / _plain_name(split(name)[1])
            work.write(work.folder, {copy.name: files[name]})
        else:
            work.write(copy := work.folder / "game", files)
        work.run(program, [program, *(w.replace(_PLACEHOLDER, str(copy)) for w in words[1:])])


def _program_in(folder: Path) -> Path | None:
    program = folder / ("prince.exe" if sys.platform == "win32" else "prince")
    is_there = program.is_file() and not sdlpop.is_dos_program(program.stat().st_size)
    return program if is_there else None


def _find_sdlpop(request: Request, given: str | None) -> Path:
    """The program in the folder that was named, or else in the image's base or the image."""
    if given is not None:
        if program := _program_in(Path(os.path.realpath(given))):
            return program
        raise NotFound("--sdlpop needs the folder that holds SDLPoP's program, prince", given)
    sources = [*request.image.source.with_bases()]
    folders = [each.path for each in (*sources[1:], sources[0])]
    if sources[0].host_name:
        # One file of SDLPoP's folder or of a mod in it, as deep as mods/x/data/LEVELS/res2001.bin.
        around = sources[0].path.parents[:5]
        folders += (p for p in around if (p / sdlpop.PLAYER_FILES[0]).is_file())
    if program := next(filter(None, map(_program_in, folders)), None):
        return program
    raise NotFound(
        "neither it nor its base holds SDLPoP's program, prince; name SDLPoP's folder with "
        "--sdlpop, or another program with --with",
        request.name,
    )


def _player_files(folder: Path) -> dict[str, Path]:
    places = (Path(os.path.expanduser("~"), sdlpop.HOME_FOLDER), folder)
    return {n: place / n for place in places for n in sdlpop.PLAYER_FILES if (place / n).is_file()}


def _environment(home: Path) -> dict[str, str]:
    """With a home folder of its own. The desktop's files stay where they are looked for."""
    environment = dict(os.environ)
    if real := environment.get("HOME"):
        if os.path.exists(authority := os.path.join(real, ".Xauthority")):
            environment.setdefault("XAUTHORITY", authority)
        environment.setdefault("XDG_CONFIG_HOME", os.path.join(real, ".config"))
    saves = home / sdlpop.HOME_FOLDER
    return environment | {"HOME": str(home), "SDLPOP_SAVE_PATH": str(saves)}


def _installation(request: Request, folder: Path, player_ini: bytes) -> sdlpop.Installation:
    snapshot, level = request.image.snapshot, request.level
    paths = {name: path for name, path in level_paths(snapshot).items() if name.isdecimal()}
    tree, stock = snapshot.tree, HostFolder(folder, request.image.source.host.avoid)
    levels = {int(name): tree.read(tree.view(path).resource) for name, path in paths.items()}
    mod = sdlpop.as_mod(snapshot.host_files, snapshot.name, levels, stock)
    if level is None:
        first = sdlpop.first_level(mod)
        level = str(first if first in levels else min(levels.keys() - {0} or levels or [first]))
    if paths:
        # Or else SDLPoP's own level would pass for the image's.
        find_level(paths, level)
    mod |= request.moved_start(Snapshot(ReplacedFiles(None, mod), None, Cache()), level)
    return sdlpop.installation(mod, stock, player_ini, int(level), request.start is not None)


def play_in_sdlpop(request: Request, given: str | None) -> None:
    game = request.image.snapshot.game
    if not sdlpop.can_play(game):
        raise Invalid(
            f"SDLPoP does not play this ({game.description}); "
            "name an emulator, as in --with 'emulator {}'",
            request.name,
        )
    program = _find_sdlpop(request, given)
    players = _player_files(program.parent)
    ini = players.get(sdlpop.PLAYER_FILES[0])
    with at(request.name):
        installed = _installation(request, program.parent, read_host_file(ini) if ini else b"")
    for problem in game.problems():
        if problem.severity == "error":
            request.warn(str(problem))
    with scratch(request.warn) as work:
        folder, home = work.folder / "SDLPoP", work.folder / "home"
        work.write(folder, installed.files)
        with on_host(folder):
            for empty in (home / sdlpop.HOME_FOLDER, *(folder / n for n in installed.folders)):
                empty.mkdir(parents=True, exist_ok=True)
            for original in (program, *players.values()):
                copy, status = shutil.copyfile(original, folder / original.name), original.stat()
                # The newer of SDLPoP.ini and SDLPoP.cfg counts.
                os.utime(copy, ns=(status.st_atime_ns, status.st_mtime_ns))
        # SDLPoP writes beside what it takes for its program. The real one finds its libraries.
        arguments = [str(folder / program.name), *installed.arguments]
        work.run(str(program), arguments, folder, _environment(home))
