import pytest

from popfs.watch import saves, watcher, write_back


@pytest.fixture
def game(games):
    return games / "dos"


@pytest.fixture
def hasty(monkeypatch):
    """Shortens the waits of a watcher in this process."""
    for name in ("PATIENT_SECONDS", "MISSING_SECONDS", "RETRY_SECONDS"):
        monkeypatch.setattr(saves, name, 0.3)
    monkeypatch.setattr(watcher, "POLL_SECONDS", 0.02)
    monkeypatch.setattr(watcher, "LAST_DRAWING_SECONDS", 0)
    monkeypatch.setattr(write_back, "RETRY_SECONDS", 0.1)
