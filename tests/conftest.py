import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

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
