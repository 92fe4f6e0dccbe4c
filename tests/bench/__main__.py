"""`make bench`. docs/performance.md says what each row measures."""

import os
import pickle
import platform
import shutil
import sys
import tempfile
import time
import wave
from contextlib import contextmanager
from pathlib import Path
from statistics import median

import popfs
from popfs import demo
from popfs.platforms.dos.formats.archive import build_v1
from tests import mounting
from tests.mounting import Mount, edited, force_unmount, run

ROUNDS = 15
FLOOR = Path(__file__).with_name("floor.py")


def seconds(work, *arguments, **options):
    start = time.perf_counter()
    work(*arguments, **options)
    return time.perf_counter() - start


def in_turn(*measures):
    """Each measure's results. They take turns, so that the machine's moods touch all alike."""
    return list(zip(*([measure() for measure in measures] for _ in range(ROUNDS)), strict=True))


@contextmanager
def on_one_core():
    """Waking another core costs a virtual machine more than a request does, and varies fourfold."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def row(work, value, target, unit, detail=""):
    is_met = value >= target if unit == "× real time" else value <= target
    figures = f"{value:.2f}" if unit == "×" else f"{value:.0f}"
    print(
        f"| {work} | {figures} {unit} | {target} {unit}{'' if is_met else ' MISSED'} | {detail} |"
    )


def ratio(work, ours, theirs, target):
    value = median(a / b for a, b in zip(ours, theirs, strict=True))
    detail = f"{median(ours) * 1000:.0f} ms against {median(theirs) * 1000:.0f} ms"
    row(work, value, target, "×", detail)


def copy_games(folder):
    if samples := os.environ.get("POPFS_SAMPLES"):
        dos = shutil.copytree(f"{samples}/dos-game", folder / "dos", copy_function=shutil.copyfile)
        dos.chmod(0o755)
        shutil.copyfile(f"{samples}/pc98-synthetic/game.fdi", folder / "game.fdi")
        shutil.copyfile(f"{samples}/snes-synthetic/game-us.sfc", folder / "game.sfc")
    else:
        for name, data in demo.demo_files().items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_bytes(data)
    return {"DOS": folder / "dos", "PC-98": folder / "game.fdi", "SNES": folder / "game.sfc"}


def files_below(folder):
    return [f"{place}/{name}" for place, _, names in os.walk(folder) for name in names]


def read_all(folder):
    for path in files_below(folder):
        with open(path, "rb", buffering=0) as file:
            file.read()


class Bench:
    def __init__(self, folder):
        self.folder, self.mountpoint = folder, folder / "mnt"
        self.mountpoint.mkdir()
        self.games = copy_games(folder)

    @contextmanager
    def mounted(self, image):
        game = Mount(image, self.mountpoint)
        try:
            yield game
        finally:
            game.close()

    def floor_for(self, image):
        with self.mounted(image) as game:
            files = {
                os.path.relpath(path, game.folder): Path(path).read_bytes()
                for path in files_below(game / "png")
            }
        (self.folder / "files.pickle").write_bytes(pickle.dumps(files))
        return sys.executable, FLOOR, self.folder / "files.pickle"

    def time_mount(self, command, reads=0):
        """The seconds to start, and then those of each reading of all the pictures."""
        try:
            start = seconds(run, *command, self.mountpoint)
            return [start, *(seconds(read_all, self.mountpoint / "png") for _ in range(reads))]
        finally:
            run("fusermount3", "-u", self.mountpoint, status=None)
            force_unmount(self.mountpoint)
            time.sleep(0.1)

    def start(self):
        floor = *self.floor_for(self.games["DOS"]), "bare"
        ours = {name: (mounting.POPFS, "mount", image) for name, image in self.games.items()}
        starts = in_turn(*(lambda c=c: self.time_mount(c)[0] for c in (floor, *ours.values())))
        for name, start in zip(ours, starts[1:], strict=True):
            ratio(f"Command to ready mount, {name}", start, starts[0], 2)

    def read(self):
        floor, ours = (
            self.floor_for(self.games["DOS"]),
            (mounting.POPFS, "mount", self.games["DOS"]),
        )
        commands = ours, (*ours, "-r"), (*floor, "closes"), (*floor, "bare")
        rounds = [[self.time_mount(command, 2) for command in commands] for _ in range(ROUNDS)]
        for read, work, target in (
            (1, "First read of all DOS pictures", 1.5),
            (2, "Second read", 1.2),
        ):
            writable, read_only, closes, bare = (
                [times[at][read] for times in rounds] for at in range(len(commands))
            )
            ratio(work, writable, closes, target)
            ratio(f"{work}, against the bare floor", writable, bare, target)
            ratio(f"{work}, with `-r`, against the bare floor", read_only, bare, target)

    def extract(self):
        out, game = self.folder / "out", self.games["DOS"]

        def timed(*command, **options):
            shutil.rmtree(out, ignore_errors=True)
            return seconds(run, *command, **options)

        def ours():
            return timed(mounting.POPFS, "extract", game, out, "png", "levels", "wav/DIGISND*")

        work = "`extract` of DOS pictures, sampled sound and levels"
        if not (pr := os.environ.get("POPFS_PR")):
            alone = median(in_turn(ours)[0]) * 1000
            print(f"| {work} | {alone:.0f} ms | 10 × PR | POPFS_PR is not set |")
            return
        resources = f"--resource={Path(pr).with_name('resources.xml')}"
        times = in_turn(ours, lambda: timed(pr, "-f", f"-x{out}", resources, game, status=None))
        ratio(work, *times, 10)

    def saves(self):
        for name, image in self.games.items():
            with self.mounted(image) as game:
                level, picture = game / "levels/01.json", game / "maps/01.png"
                text, saves, maps = level.read_bytes(), [], []
                read_all(game / "png")
                for column in range(ROUNDS):
                    with open(level, "wb") as file:
                        file.write(edited(text, column=column % 10, room=1 + column // 10))
                        file.flush()
                        saves.append(seconds(file.close))
                    maps.append(seconds(picture.read_bytes))
            for work, times, target in (
                ("Level save, close to durable", saves, 50 if name == "DOS" else 250),
                ("Map after a save", maps, 300),
            ):
                slowest = f"slowest {max(times) * 1000:.0f} ms"
                row(f"{work}, {name}", median(times) * 1000, target, "ms", slowest)

    def music(self):
        for name, image in self.games.items():
            with self.mounted(image) as game:
                files = files_below(game / "wav")
                song = max(
                    (f for f in files if "mus" in f.lower() or "MIDI" in f), key=os.path.getsize
                )
                start = time.perf_counter()
                with wave.open(song) as sound:
                    sound.readframes(sound.getframerate() // 10)
                    first = time.perf_counter() - start
                    sound.readframes(sound.getnframes())
                    speed = (
                        sound.getnframes() / sound.getframerate() / (time.perf_counter() - start)
                    )
            row(
                f"Longest song, {name}", speed, 5, "× real time", f"starts in {first * 1000:.0f} ms"
            )

    def snes(self):
        with self.mounted(self.games["SNES"]) as game:
            row(
                "`ls -l png/sprites`",
                seconds(run, "ls", "-l", game / "png/sprites") * 1000,
                2000,
                "ms",
            )
            read_all(game.folder)
            peak = Path(f"/proc/{game.pid}/status").read_text().split("VmHWM:")[1].split()[0]
        row("Peak memory, reading a whole SNES ROM's tree", int(peak) * 1024 / 1e6, 250, "MB")

    @on_one_core()
    def scaling(self):
        kid = popfs.Image(self.games["DOS"] / "KID.DAT")
        stored = {int(entry.name[3:-4]): kid.read(entry.path) for entry in kid.list("raw")}

        def measure(times):
            copies = {n + 1000 * i: data for i in range(times) for n, data in stored.items()}
            (image := self.folder / f"{times}.DAT").write_bytes(build_v1(copies))
            return lambda: self.time_mount((mounting.POPFS, "mount", image), 1)[1]

        ratio(
            "First read of a DAT with ten times the pictures", *in_turn(measure(10), measure(1)), 12
        )


def main():
    games = "the samples" if os.environ.get("POPFS_SAMPLES") else "the demo games"
    print(f"On {games}; {os.cpu_count()} cores, Python {platform.python_version()}.\n")
    print("| Work | Measured | Target | Detail |\n|---|---|---|---|")
    # Not in /tmp, which is often in memory and makes every fsync free.
    Path("build").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir="build") as folder:
        os.environ["XDG_STATE_HOME"] = str(Path(folder, "state").resolve())
        bench = Bench(Path(folder).resolve())
        for name in sys.argv[1:] or (
            "start",
            "read",
            "extract",
            "saves",
            "music",
            "snes",
            "scaling",
        ):
            getattr(bench, name)()


main()
