"""`make bench`. docs/performance.md says what each row measures."""

import os
import platform
import random
import shutil
import sys
import tempfile
import time
import wave
from functools import cache, partial
from itertools import product
from pathlib import Path
from statistics import median

from PIL import Image, ImageOps

from popfs import demo
from tests.bench.measuring import (
    ROOT,
    ROUNDS,
    Version,
    files_below,
    in_turn,
    peak_megabytes,
    processor_seconds,
    ratio,
    read_all,
    row,
    seconds,
    until_replaced,
)
from tests.levels.tiled.editor import OpenMap
from tests.mounting import edited, run
from tests.watching import watch_command

PR = os.environ.get("POPFS_PR")
GAMES = {"DOS": "dos", "PC-98": "game.fdi", "SNES": "game.sfc"}


def copy_games(folder):
    if samples := os.environ.get("POPFS_SAMPLES"):
        dos = shutil.copytree(f"{samples}/dos-game", folder / "dos", copy_function=shutil.copyfile)
        dos.chmod(0o755)
        shutil.copyfile(f"{samples}/pc98-synthetic/game.fdi", folder / "game.fdi")
        shutil.copyfile(f"{samples}/snes-synthetic/game-us.sfc", folder / "game.sfc")
    else:
        for name, data in demo.demo_files().items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(data)
    large = shutil.copytree(folder / "dos", folder / "large")
    for file in sorted(large.glob("*.DAT")):
        for copy in range(9):
            shutil.copyfile(file, large / f"{copy}{file.stem[-7:]}.DAT")


def mirror(files):
    for file in files:
        ImageOps.mirror(picture := Image.open(file)).save(file, **picture.info)


def painted(text, column, room):
    """A map with one tile changed, as `edited` changes the JSON."""
    edit = OpenMap(text)
    wall = next(name for name in edit.gids if name.startswith("wall"))
    x, y = edit.at(room, 0, column)
    is_wall = edit.copy((x, y))[0][0] == edit.gids[wall]
    edit.paint((x, y), next(n for n in edit.gids if n.startswith("floor")) if is_wall else wall)
    return edit.text()


def level_saves(game, count, path="levels/01.json"):
    """The time from `close` until it returns, for each of several saves."""
    text, times = (game / path).read_bytes(), []
    change = painted if path.endswith(".tmx") else edited
    for number in range(count):
        with open(game / path, "wb") as file:
            file.write(change(text, column=number % 10, room=1 + number // 10))
            file.flush()
            times.append(seconds(file.close))
    return times


class Bench:
    def __init__(self, folder):
        self.folder, self.work, self.mountpoint = folder, folder / "work", folder / "mnt"
        self.ours, self.release = Version(ROOT), Version.released(folder / "release")
        self.both = self.ours, self.release
        self.frames = cache(self._frames)
        copy_games(folder / "games")

    def fresh(self, name):
        """A new copy of a game, with no history. Its files keep their times."""
        shutil.rmtree(self.work, ignore_errors=True)
        self.work.mkdir()
        run("cp", "-a", self.folder / "games" / name, self.work)
        return self.work / name

    def _frames(self, version):
        """An extracted folder in which all the prince's frames face the other way."""
        out = Path(tempfile.mkdtemp(dir=self.folder))
        version.run("extract", self.folder / "games/dos", out, "png/KID")
        mirror(out.glob("png/KID/*"))
        return out

    def _import(self, version, name="dos"):
        game = self.fresh(name)
        edits = shutil.copytree(self.frames(version), self.work / "edits")
        return seconds(version.run, "import", game, edits), (game / "KID.DAT").stat().st_size

    def _import_with_pr(self):
        kid, out = self.fresh("dos") / "KID.DAT", self.work / "out"
        resources = f"--resource={Path(PR).with_name('resources.xml')}"
        run(PR, "-f", f"-x{out}", resources, kid, status=None)
        return seconds(run, PR, "-f", f"-i{out}", resources, kid, status=None)

    def imports(self):
        ours, theirs = (list(zip(*each, strict=True)) for each in in_turn(self._import, *self.both))
        ratio("`import` of the prince's frames", ours[0], theirs[0], 1)
        row("The size of KID.DAT after it", ours[1][0] / theirs[1][0], 1, "× release")
        if PR:
            ratio("The same import", ours[0], [self._import_with_pr() for _ in ours[0]], 15, "PR")
        times = in_turn(lambda name: self._import(self.ours, name)[0], "large", "dos")
        ratio("The same import, in a game ten times the size", *times, 1.5, "one game")

    def _copy(self, version, name="dos"):
        files = sorted(self.frames(version).glob("png/KID/*"))
        with version.mounted(self.fresh(name), self.mountpoint) as game:
            return seconds(run, "cp", *files, game / "png/KID")

    def copies(self):
        ratio("`cp` of those frames onto a mount", *in_turn(self._copy, *self.both), 1)
        times = in_turn(lambda name: self._copy(self.ours, name), "large", "dos")
        ratio("The same copy, in a game ten times the size", *times, 1.5, "one game")

    def saves(self):
        def measure(version):
            with version.mounted(self.fresh(name), self.mountpoint) as game:
                return median(level_saves(game, 9))

        for label, name in GAMES.items():  # noqa: B007
            ratio(f"Level save, {label}", *in_turn(measure, *self.both), 1)

    def map_saves(self):
        def measure(file):
            with self.ours.mounted(self.fresh(name), self.mountpoint) as game:
                return median(level_saves(game, 9, file))

        for label, name in GAMES.items():  # noqa: B007
            times = in_turn(measure, "tiled/01.tmx", "levels/01.json")
            ratio(f"Saving a level's map, {label}", *times, 1.5, "its JSON")

    def sheets(self):
        def measure(version):
            with version.mounted(self.fresh("dos"), self.mountpoint) as game:
                file = game / "sheets/KID/res400.png"
                ink = (*Image.open(file).getpalette()[9:12], 255)
                sheet, times = Image.open(file).convert("RGBA"), []
                for x in range(5):
                    sheet.putpixel((4 + x, 50), ink)
                    sheet.save(saved := self.work / "sheet.png")
                    times.append(seconds(run, "cp", saved, file))
                return median(times)

        ratio("Saving the prince's sheet with one frame painted", *in_turn(measure, *self.both), 1)

    def small_imports(self):
        def measure(version):
            game, edits = self.fresh(name), self.work / "edits"
            version.run("extract", game, edits, "levels", "png")
            (level := edits / "levels/01.json").write_bytes(edited(level.read_bytes()))
            if has_moved_on:
                text = (edits / "levels/02.json").read_bytes()
                version.run("put", game, "levels/02.json", "-", input=edited(text).decode())
            return seconds(version.run, "import", game, edits)

        for label, has_moved_on in product(GAMES, (False, True)):
            name = GAMES[label]
            work = f"`import` of one level, {label}" + ", merged with another" * has_moved_on
            ratio(work, *in_turn(measure, *self.both), 1)

    def extract(self):
        sizes = {}

        def measure(version):
            game, out = self.fresh("dos"), self.work / "out"
            took = seconds(version.run, "extract", game, out, "png", "maps", "wav", "levels")
            sizes[version] = sum(file.stat().st_size for file in out.rglob("*.png")) / 1e6
            return took

        ratio("`extract` of DOS `png maps wav levels`", *in_turn(measure, *self.both), 1)
        row("Its PNG files", sizes[self.ours], 15, "MB", f"release: {sizes[self.release]:.0f} MB")

    def large_picture(self):
        rng = random.Random(1)
        file = min(self.frames(self.ours).glob("png/KID/*"))
        drawings = {
            "Saving a picture of two million pixels, in blocks": (64, 32),
            "The same, in small blocks that barely fit": (256, 128),
            "Refusing one of noise": (2000, 1000),
        }
        for work, size in drawings.items():
            pixels = bytes(byte & 15 for byte in rng.randbytes(size[0] * size[1]))
            picture = Image.frombytes("P", size, pixels).resize((2000, 1000))
            picture.putpalette(Image.open(file).getpalette())

            def measure(version, picture=picture):
                game, edits = self.fresh("dos"), self.work / "edits"
                (edits / "png/KID").mkdir(parents=True)
                picture.save(edits / "png/KID" / file.name, transparency=0)
                return seconds(version.run, "import", game, edits, status=None)

            ours, theirs = map(median, in_turn(measure, *self.both, rounds=min(ROUNDS, 3)))
            row(work, ours, 3, "s", f"release: {theirs:.1f} s")

    def reads(self):
        def measure(version):
            with version.mounted(self.folder / "games" / name, self.mountpoint) as game:
                reads = [seconds(read_all, game / "png") for _ in range(2 * (name == "dos"))]
                return game.start, *reads

        for label, name in GAMES.items():  # noqa: B007
            ours, theirs = (zip(*e, strict=True) for e in in_turn(measure, *self.both, rounds=15))
            works = f"Command to ready mount, {label}", "First read of its pictures", "Second read"
            for work, *times in zip(works, ours, theirs, strict=False):
                ratio(work, *times, 1)

    def layers(self):
        def measure(form):
            name, file = form
            image, options = self.fresh(name), ()
            if file == "mod":
                options = "--base", image
                (image := self.work / file).mkdir()
            elif file == "game.zip":
                image = shutil.make_archive(self.work / "game", "zip", image)
            elif file:
                (image := self.work / file).touch()
            with self.ours.mounted(image, self.mountpoint, *options) as game:
                return game.start + seconds(read_all, game / "png") + sum(level_saves(game, 5))

        for work, name, file in (
            ("a mod over a base", "dos", "mod"),
            ("a ZIP", "dos", "game.zip"),
            ("a BPS patch", "game.sfc", "game.bps"),
            ("an IPS patch", "game.sfc", "game.ips"),
        ):
            times = in_turn(measure, (name, file), (name, ""))
            ratio(f"Mount, read all pictures and save five levels: {work}", *times, 1.3, "plain")

    def _watch(self):
        game, folder, start = self.fresh("dos"), self.work / "watched", time.perf_counter()
        with watch_command(game, folder, command=self.ours.command) as work:
            ready, pid = time.perf_counter() - start, work.process.pid

            def load(duration):
                used = processor_seconds(pid)
                time.sleep(duration)
                return (processor_seconds(pid) - used) / duration

            def wait_for_quiet():
                while load(0.5) > 0.1:
                    pass

            wait_for_quiet()
            time.sleep(3)
            idle, saves = 100 * load(5), []
            for column in range(5):
                text = edited((work / "levels/01.json").read_bytes(), column=column)
                save = partial((work / "levels/01.json").write_bytes, text)
                saves.append(until_replaced(save, game / "LEVELS.DAT", work / "maps/01.png"))
                wait_for_quiet()
            return ready, *map(median, zip(*saves, strict=True)), idle, peak_megabytes(pid)

    def watch(self):
        rounds = [self._watch() for _ in range(min(ROUNDS, 3))]
        rows = (
            ("command to `Watching`", 2, "s"),
            ("a level's save until the game has it", 0.5, "s"),
            ("the same save until its map is redrawn", 1, "s"),
            ("idle", 3, "% of a core"),
            ("peak memory", 250, "MB"),
        )
        for (work, target, unit), values in zip(rows, zip(*rounds, strict=True), strict=True):
            row(f"`watch`, DOS: {work}", median(values), target, unit)

    def music(self):
        for label, name in GAMES.items():
            with self.ours.mounted(self.fresh(name), self.mountpoint) as game:
                songs = [f for f in files_below(game / "wav") if "mus" in f.lower() or "MIDI" in f]
                song, start = max(songs, key=os.path.getsize), time.perf_counter()
                with wave.open(song) as sound:
                    sound.readframes(sound.getnframes())
                    length = sound.getnframes() / sound.getframerate()
                row(
                    f"Longest song, {label}",
                    length / (time.perf_counter() - start),
                    5,
                    "× real time",
                )

    def memory(self):
        for label, name in GAMES.items():
            with self.ours.mounted(self.fresh(name), self.mountpoint) as game:
                read_all(game.folder)
                row(
                    f"Peak memory, reading a whole tree, {label}",
                    peak_megabytes(game.pid),
                    250,
                    "MB",
                )


def main():
    games = "the samples" if os.environ.get("POPFS_SAMPLES") else "the demo games"
    print(f"On {games}; {os.cpu_count()} cores, Python {platform.python_version()}.\n")
    print("| Work | Measured | Target | Detail |\n|---|---|---|---|")
    # Not in /tmp, which is often in memory and makes every fsync free.
    Path("build").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir="build") as folder:
        bench = Bench(Path(folder).resolve())
        os.environ["XDG_STATE_HOME"] = str(bench.work / "state")
        parts = "imports small_imports copies saves map_saves sheets extract large_picture reads"
        parts += " layers watch music memory"
        for name in sys.argv[1:] or parts.split():
            getattr(bench, name)()


main()
