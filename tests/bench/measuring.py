"""Running two versions of popfs in turn, and printing the rows of the table."""

import io
import os
import sys
import tarfile
import time
from contextlib import contextmanager
from pathlib import Path
from statistics import median

from tests.mounting import Mount, run

ROUNDS = int(os.environ.get("POPFS_ROUNDS", "5"))
RELEASE = "2000491"
ROOT = Path(__file__).parents[2]


class Version:
    """The popfs whose package lies in `folder`."""

    def __init__(self, folder):
        self.command = ("env", f"PYTHONPATH={folder}", sys.executable, "-P", "-m", "popfs")

    @classmethod
    def released(cls, folder):
        packed = run("git", "-C", ROOT, "archive", RELEASE, "popfs", text=False, errors=None).stdout
        with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
            archive.extractall(folder, filter="data")
        run(sys.executable, "-m", "compileall", "-q", folder)
        return cls(folder)

    def run(self, *arguments, **options):
        return run(*self.command, *arguments, **options)

    @contextmanager
    def mounted(self, image, folder, *options):
        """The mount's `start` is the time from the command until it was ready."""
        start = time.perf_counter()
        game = Mount(image, folder, *options, command=self.command)
        game.start = time.perf_counter() - start
        try:
            yield game
        finally:
            game.close(check_log=False)


def seconds(work, *arguments, **options):
    start = time.perf_counter()
    work(*arguments, **options)
    return time.perf_counter() - start


def in_turn(measure, *subjects, rounds=ROUNDS):
    """Each subject's results. They take turns, so that the machine's load touches all alike."""
    results = [[measure(subject) for subject in subjects] for _ in range(rounds)]
    return list(zip(*results, strict=True))


def row(work, value, target, unit, detail=""):
    is_met = value >= target if unit == "× real time" else value <= target
    figures = f"{value:.2f}" if value < 10 else f"{value:.0f}"
    verdict = "" if is_met else ", **missed**"
    print(f"| {work} | {figures} {unit} | {target} {unit}{verdict} | {detail} |", flush=True)


def ratio(work, ours, theirs, target, other="release"):
    value = median(a / b for a, b in zip(ours, theirs, strict=True))
    detail = f"{median(ours) * 1000:,.0f} ms against {median(theirs) * 1000:,.0f} ms"
    row(work, value, target, f"× {other}", detail)


def files_below(folder):
    return [f"{place}/{name}" for place, _, names in os.walk(folder) for name in names]


def read_all(folder):
    for path in files_below(folder):
        with open(path, "rb", buffering=0) as file:
            file.read()


def until_replaced(work, *files):
    """The time from the start of `work` until each of the files, in turn, is a new one."""
    inodes, start, times = [file.stat().st_ino for file in files], time.perf_counter(), []
    work()
    for file, old in zip(files, inodes, strict=True):
        while file.stat().st_ino == old:
            assert time.perf_counter() - start < 30, file
            time.sleep(0.005)
        times.append(time.perf_counter() - start)
    return times


def processor_seconds(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def peak_megabytes(pid):
    return int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
