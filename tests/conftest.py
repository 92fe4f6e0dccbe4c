import itertools
import os
import shutil
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

import popfs.cli
from popfs import demo
from tests.mounting import Mount, force_unmount, run, why_no_fuse
from tests.watching import Watched

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def unavailable(reason):
    """Skip the test, except in CI, where everything must run."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def samples():
    folder = os.environ.get("POPFS_SAMPLES")
    if not folder or not Path(folder, "dos-game").is_dir():
        unavailable("POPFS_SAMPLES does not name the folder of sample files")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def need():
    """`need("vim")` returns a program's path, or skips the test."""
    return lambda program: shutil.which(program) or unavailable(f"{program} is not installed")


@pytest.fixture(autouse=True)
def state_home(tmp_path_factory, monkeypatch):
    """Keep each test's history and locks away from the user's."""
    folder = tmp_path_factory.mktemp("state")
    monkeypatch.setenv("XDG_STATE_HOME", str(folder))
    return folder


@pytest.fixture(scope="session")
def demo_files():
    return demo.demo_files()


@pytest.fixture
def games(demo_files, tmp_path):
    """A folder with a fresh copy of the demo games."""
    for name, data in demo_files.items():
        path = tmp_path / "games" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    return tmp_path / "games"


@pytest.fixture
def dat(games):
    return games / "dos/LEVELS.DAT"


@pytest.fixture
def disk(games):
    return games / "game.fdi"


@pytest.fixture
def fuse():
    if reason := why_no_fuse():
        unavailable(reason)


@pytest.fixture
def mount(fuse, tmp_path):
    """Mounts an image. The test fails if the mount's log shows an internal error."""
    with ExitStack() as mounts:
        numbers = itertools.count()

        def start(image, *options, at=None, check_log=True, **more):
            folder = at or tmp_path / f"mnt{next(numbers)}"
            mounts.callback(force_unmount, folder.resolve())
            started = Mount(image, folder, *options, **more)
            mounts.callback(started.close, check_log)
            return started

        yield start


@pytest.fixture
def watch(tmp_path):
    """Watches an image, in this process. The test fails if the log shows an internal error."""
    with ExitStack() as watches:

        def start(image, *paths, at=tmp_path / "watched", **options):
            started = Watched(image, at, *paths, **options)
            watches.callback(started.close)
            return started

        yield start


@pytest.fixture
def root():
    if os.getuid():
        unavailable("this test needs root")


@pytest.fixture
def small_disk(root, tmp_path):
    """A folder on a file system of 4 MiB."""
    folder = tmp_path / "small"
    folder.mkdir()
    run("mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", folder)
    yield folder
    run("umount", "-l", folder)


@pytest.fixture
def cli(capfdbinary):
    """Runs a popfs command in this process, and returns its standard output and error."""

    def call(*arguments, status=0):
        found = popfs.cli.run(list(map(str, arguments)))
        out, err = (text.decode(errors="surrogateescape") for text in capfdbinary.readouterr())
        assert found == status, (out, err)
        assert "internal error" not in err
        return SimpleNamespace(out=out, err=err)

    return call
