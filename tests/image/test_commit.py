"""A save reaches the image whole or not at all, whatever fails and whoever interferes."""

import errno
import itertools
import json
import os
from concurrent.futures import ThreadPoolExecutor

import pytest

import popfs
from popfs.image import atomic, host
from popfs.image.history.store import History
from popfs.image.history.undo import undo
from popfs.image.live import LiveImage
from popfs.image.transfer.importing import import_folder
from tests.mounting import edited
from tests.support import MemoryImage, files_in

STEPS = [(os, name) for name in ("open", "fsync", "chmod", "chown", "replace", "mkdir", "unlink")]
STEPS += [(atomic, "_exchange"), (atomic, "_ensure_unchanged")]


def spikes(dat):
    model = MemoryImage.load(dat)
    model.write("levels/01.json", text := edited(model.read("levels/01.json")))
    return text, model.stored()


def fail_at(patch, step, failure):
    """Make the `step`th system call of a commit fail. The result counts the calls."""
    calls = itertools.count()

    def failing(real):
        return lambda *args, **more: failure() if next(calls) == step else real(*args, **more)

    for module, name in STEPS:
        patch.setattr(module, name, failing(getattr(module, name)))
    return calls


def no_space():
    raise OSError(errno.ENOSPC, "No space left on device")


def temporaries(*folders):
    return [path for folder in folders for path in folder.rglob("*.tmp")]


@pytest.mark.parametrize("can_exchange", [True, False])
def test_an_error_at_each_step(dat, tmp_path, monkeypatch, can_exchange):
    old, (text, new) = dat.read_bytes(), spikes(dat)
    if not can_exchange:
        monkeypatch.setattr(atomic, "_exchange", lambda one, other: False)
    for step in itertools.count():
        monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / f"state{step}"))
        dat.write_bytes(old)
        image = popfs.Image(dat)
        with monkeypatch.context() as patch:
            calls = fail_at(patch, step, no_space)
            try:
                image.write("levels/01.json", text)
                allowed = [new]
            except popfs.PopfsError as error:
                assert error.errno == errno.ENOSPC
                allowed = [old] if can_exchange else [old, new]
        assert dat.read_bytes() in allowed
        popfs.Image(dat).write("levels/01.json", text)
        assert not temporaries(tmp_path)
        undo(dat)
        assert dat.read_bytes() == old
        if next(calls) <= step:
            break
    assert step > 20


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_crash_at_each_step(dat, tmp_path, monkeypatch):
    old, (text, new) = dat.read_bytes(), spikes(dat)
    outcomes = []
    for step in itertools.count():
        monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / f"state{step}"))
        dat.write_bytes(old)
        if (child := os.fork()) == 0:
            try:
                fail_at(monkeypatch, step, lambda: os._exit(9))
                popfs.Image(dat).write("levels/01.json", text)
            finally:
                os._exit(0)
        has_crashed = os.waitpid(child, 0)[1]
        outcomes.append([old, new].index(dat.read_bytes()))
        image = popfs.Image(dat)
        assert not temporaries(tmp_path)
        assert image.write("levels/01.json", text) == []
        undo(dat)
        assert dat.read_bytes() == old
        if not has_crashed:
            break
    assert outcomes == sorted(outcomes)
    assert outcomes.count(0) > 20 and outcomes.count(1) > 2


@pytest.mark.parametrize("way", ["rename", "in place", "open"])
def test_a_write_in_the_last_instant_is_not_overwritten(dat, monkeypatch, way):
    theirs, (text, _), exchange = dat.read_bytes() + b"theirs", spikes(dat), atomic._exchange
    held = []

    def interfere(one, other):
        monkeypatch.setattr(atomic, "_exchange", exchange)
        if way == "open":
            held.append(os.open(dat, os.O_WRONLY))
        else:
            target = dat.with_name("new") if way == "rename" else dat
            target.write_bytes(theirs)
            target.replace(dat)
        return exchange(one, other)

    monkeypatch.setattr(atomic, "_exchange", interfere)
    with pytest.raises(popfs.PopfsError, match="another program changed"):
        popfs.Image(dat).write("levels/01.json", text)
    for descriptor in held:
        os.write(descriptor, theirs)
        os.close(descriptor)
    assert dat.read_bytes() == theirs
    assert History(dat).load().states == []


def test_several_files_change_together_or_not_at_all(tmp_path):
    for name in "ab":
        (tmp_path / name).write_bytes(b"old")
    first = atomic.Replacement(tmp_path / "a", b"old", b"new")
    with pytest.raises(popfs.PopfsError):
        atomic.replace_files([first, atomic.Replacement(tmp_path / "b", b"stale", b"new")])
    assert files_in(tmp_path) == {"a": b"old", "b": b"old"}


def test_savers_take_turns(dat):
    def save(number):
        popfs.Image(dat).write(f"raw/res{number}.bin", b"%d" % number)

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(save, range(24)))
    assert len(popfs.Image(dat).list("raw")) == 24 + 3
    assert len(History(dat).load().states) == 24


def test_a_save_in_a_folder_rewrites_one_file_and_keeps_its_mode(games, dat):
    dat.chmod(0o660)
    before = {path: path.stat().st_ino for path in dat.parent.iterdir()}
    popfs.Image(games / "dos").write("levels/01.json", spikes(dat)[0])
    assert [path for path in dat.parent.iterdir() if path.stat().st_ino != before[path]] == [dat]
    assert dat.stat().st_mode & 0o777 == 0o660


def test_saving_what_is_there_touches_nothing(disk, state_home):
    before, image = disk.stat(), popfs.Image(disk)
    for path in ("levels/01.json", "raw/FONT.DAT", "png/TITLE.png", "palettes/PALET.json"):
        image.write(path, image.read(path))
    assert (disk.stat().st_ino, disk.stat().st_ctime_ns) == (before.st_ino, before.st_ctime_ns)
    assert not list(state_home.iterdir())


def test_the_new_file_is_synced_before_the_swap_and_its_folder_after(dat, monkeypatch):
    (text, _), image, old = spikes(dat), popfs.Image(dat), dat.stat().st_ino
    synced, fsync = [], os.fsync

    def noting(descriptor):
        synced.append((os.fstat(descriptor).st_ino, dat.stat().st_ino))
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", noting)
    image.write("levels/01.json", text)
    new = dat.stat().st_ino
    assert (new, old) in synced
    assert (dat.parent.stat().st_ino, new) in synced


def test_a_change_within_one_tick_of_a_coarse_clock_is_seen(dat, monkeypatch):
    stamp, (text, new) = host._stamp(dat), spikes(dat)
    monkeypatch.setattr(host, "_stamp", lambda path: stamp)
    image = popfs.Image(dat)
    dat.write_bytes(new)
    assert json.loads(image.read("levels/01.json"))["rooms"] == json.loads(text)["rooms"]


def run_killed(monkeypatch, step, work):
    """Whether `work` was killed, at the `step`th system call that changes or syncs a file."""
    if (child := os.fork()) == 0:
        try:
            fail_at(monkeypatch, step, lambda: os._exit(9))
            work()
            os._exit(0)
        finally:
            os._exit(1)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, 9)
    return bool(status)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("command", ["import", "undo"])
@pytest.mark.parametrize("opened", ["", "LEVELS.DAT"])
def test_a_kill_at_each_step_of_two_files(games, tmp_path, monkeypatch, command, opened):
    game, work = games / "dos", tmp_path / "work"
    first = files_in(game)
    for stem in ("KID", "LEVELS"):
        (work / "raw" / stem).mkdir(parents=True)
        (work / "raw" / stem / "res1.bin").write_bytes(b"new")

    def import_():
        import_folder(LiveImage(game), work, take_all=True)

    import_()
    last, outcomes = files_in(game), []
    for step in itertools.count():
        monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / f"state{step}"))
        for name, data in first.items():
            (game / name).write_bytes(data)
        if command == "undo":
            import_()
        killed = run_killed(
            monkeypatch, step, import_ if command == "import" else lambda: undo(game)
        )
        popfs.Image(game / opened)
        outcomes.append([first, last].index(files_in(game)))
        if outcomes[-1]:
            undo(game)
        assert files_in(game) == first
        with pytest.raises(popfs.PopfsError, match="no save to undo"):
            undo(game)
        if not killed:
            break
    assert outcomes == sorted(outcomes, reverse=command == "undo")
    assert min(outcomes.count(0), outcomes.count(1)) > 3


def test_an_undo_that_failed_is_done_by_the_next(dat, monkeypatch):
    states = [dat.read_bytes()]
    for number in range(2):
        popfs.Image(dat).write("raw/res1.bin", b"%d" % number)
        states.append(dat.read_bytes())

    def interrupt(changes):
        monkeypatch.setattr(atomic, "replace_files", replace_files)
        raise KeyboardInterrupt

    replace_files = atomic.replace_files
    monkeypatch.setattr(atomic, "replace_files", interrupt)
    with pytest.raises(KeyboardInterrupt):
        undo(dat)
    undo(dat)
    assert dat.read_bytes() == states[1]


def test_opening_a_dat_spares_the_temporary_file_of_a_save_to_its_folder(games, monkeypatch):
    (games / "dos/data").mkdir()
    kid, exchange = (games / "dos/KID.DAT").rename(games / "dos/data/KID.DAT"), atomic._exchange

    def look_first(one, other):
        popfs.Image(kid)
        return exchange(one, other)

    monkeypatch.setattr(atomic, "_exchange", look_first)
    popfs.Image(games / "dos").write("raw/KID/res1.bin", b"new")
    assert popfs.Image(kid).read("raw/res1.bin") == b"new"
