"""`popfs play`, with a stand-in for the game. Each run is checked to leave nothing behind."""

import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

import popfs
from popfs.image.play import players, running
from popfs.platforms.dos.formats.archive import Archive
from popfs.platforms.dos.pop1.formats import mod_ini
from popfs.platforms.dos.pop1.formats.exe_offsets import BUILDS
from tests.mounting import POPFS
from tests.support import files_in

STAND_IN = Path(__file__).with_name("stand_in.py")
EMULATOR = shlex.join([sys.executable, str(STAND_IN)])
PLACE = {"room": 2, "row": 1, "column": 4}


def level(image, number=1, **options):
    return json.loads(popfs.Image(image, **options).read(f"levels/{number:02}.json"))


def marked(text):
    found = json.loads(text)
    found["rooms"]["1"]["tiles"][0][5] = "sword"
    return json.dumps(found).encode()


def mark(image, number=1, **options):
    """Change a level, and return it."""
    opened, path = popfs.Image(image, **options), f"levels/{number:02}.json"
    opened.write(path, marked(opened.read(path)))
    return level(image, number, **options)


def moved(found):
    return found | {"start": found["start"] | PLACE}


def loaded(game, dat, id_, extension):
    """A resource as SDLPoP finds it: in the first DAT file, or else among the loose files."""
    mod = game / "mods/popfs"
    for path in [
        f / f"{dat}.DAT" for f in (mod, game, game / "data") if (f / f"{dat}.DAT").exists()
    ]:
        if data := Archive.open(path.read_bytes()).by_id.get(id_):
            return data
        break
    else:
        assert (game / "data" / dat).is_dir()
    paths = (folder / f"data/{dat}/res{id_}.{extension}" for folder in (mod, game))
    return next(path for path in paths if path.exists()).read_bytes()


@pytest.fixture
def sdlpop(games):
    """With DAT files, which would hide a mod's loose ones."""
    folder = games / "SDLPoP"
    shutil.copytree(games / "dos", folder / "data")
    (folder / "SDLPoP.ini").write_text("[CustomGameplay]\nuse_custom_options = true\n")
    (folder / "prince").write_text(f"#!{sys.executable}\n{STAND_IN.read_text()}")
    (folder / "prince").chmod(0o755)
    (folder / "mods/my.mod").mkdir(parents=True)
    return folder


@pytest.fixture
def world(games, tmp_path, state_home, monkeypatch):
    """Gives all the files that a run could leave or change."""
    for name, variable in ("home", "HOME"), ("temp", "TMPDIR"):
        (tmp_path / name).mkdir()
        monkeypatch.setenv(variable, str(tmp_path / name))
    monkeypatch.setattr(tempfile, "tempdir", None)
    monkeypatch.setenv("STAND_IN_SEEN", str(tmp_path / "seen"))
    folders = (games, state_home, tmp_path / "home", tmp_path / "temp")
    return lambda: [(sorted(folder.rglob("*")), files_in(folder)) for folder in folders]


@pytest.fixture
def play(cli, world, tmp_path):
    def call(*arguments, status=0):
        seen = tmp_path / "seen"
        shutil.rmtree(seen, ignore_errors=True)
        before = world()
        result = cli("play", *arguments, status=status)
        assert world() == before
        result.seen, result.game = seen, seen / "game"
        if seen.exists():
            result.arguments = json.loads((seen / "run.json").read_text())["arguments"]
        if (ini := result.game / "mods/popfs/mod.ini").exists():
            result.ini, number = mod_ini.read(ini.read_bytes()), int(result.arguments[3])
            played = seen / f"res{2000 + number}.bin"
            played.write_bytes(loaded(result.game, "LEVELS", 2000 + number, "bin"))
            result.level = level(played, number)
        return result

    return call


def test_a_mod_runs_in_its_base_straight_into_the_level(play, sdlpop):
    mod = sdlpop / "mods/my.mod"
    (mod / "MOD.INI").write_text("[CustomGameplay]\nstart_hitp = 7\n[Level 2]\ncutscene = 4")
    wanted = mark(mod, 2)
    run = play(mod, 2, "--at", "2,1,4")
    assert run.arguments == ["mod", "popfs", "megahit", "2"]
    assert run.level == moved(wanted)
    assert run.ini == {"start_hitp": 7, "use_custom_options": 1, ("cutscene", 2): 0}
    assert "enable_copyprot = false" in (run.game / "mods/popfs/mod.ini").read_text()
    assert (run.game / "SDLPoP.ini").read_text() == (sdlpop / "SDLPoP.ini").read_text()


@pytest.mark.parametrize("kind", ["folder", "dat", "plv", "bare", "loose", "zip", "patch"])
def test_the_images_level_is_played_and_not_sdlpops(play, cli, games, sdlpop, dat, kind):
    original = shutil.copy(dat, games / "original.dat")
    wanted, source = mark(dat, 2), popfs.Image(dat)
    image, options = games / "loose", []
    if kind in ("folder", "dat"):
        image = dat.parent if kind == "folder" else dat.rename(games / "new levels.dat")
    elif kind == "plv":
        (image := games / "x.plv").write_bytes(source.read("plv/02.plv"))
    elif kind in ("bare", "loose"):
        (file := image / "Data/levels/RES2002.BIN").parent.mkdir(parents=True)
        file.write_bytes(source.read("raw/res2002.bin"))
        image = file if kind == "bare" else image
    else:
        image = games / ("mod.zip" if kind == "zip" else "mod.bps")
        options = ["--base", sdlpop if kind == "zip" else original]
        cli("pack", dat.parent if kind == "zip" else dat, image, *options)
    assert play(image, 2, "--sdlpop", sdlpop, *options).level == wanted
    if kind in ("plv", "bare"):
        assert play(image, "--sdlpop", sdlpop).level == wanted
        assert "no level 1; the levels are 02" in play(image, 1, "--sdlpop", sdlpop, status=1).err


def test_sdlpop_is_found_around_the_image(play, sdlpop):
    wanted = mark(sdlpop)
    assert play(sdlpop).level == play(sdlpop / "data/LEVELS.DAT").level == wanted


def test_art_is_played_with_sdlpops_levels(play, games, sdlpop):
    picture = popfs.Image(games / "dos").read("png/KID/res402.png")
    (file := games / "art/KID/res401.png").parent.mkdir(parents=True)
    file.write_bytes(picture)
    run = play(games / "art", 1, "--at", "2,1,4", "--sdlpop", sdlpop)
    assert run.level == moved(level(sdlpop))
    assert loaded(run.game, "KID", 401, "png") == picture
    assert loaded(run.game, "KID", 402, "png") == loaded(sdlpop, "KID", 402, "png")


def test_a_games_art_file_is_played_with_the_levels_beside_it(play, sdlpop, dat):
    wanted = mark(dat, 2)
    assert play(dat.with_name("KID.DAT"), 2, "--sdlpop", sdlpop).level == wanted


def test_a_mod_keeps_the_recorded_music_of_its_base(play, sdlpop):
    for name in ("data/music/story.ogg", "mods/my.mod/music/won.ogg"):
        (sdlpop / name).parent.mkdir()
        (sdlpop / name).write_text(name)
    files = files_in(play(sdlpop / "mods/my.mod").game)
    assert {"data/music/story.ogg", "mods/popfs/music/won.ogg"} <= files.keys()
    assert not [name for name in files if name.startswith("mods/") and name.endswith(".DAT")]


def test_a_moved_start_has_no_special_entrance(play, sdlpop):
    mod = sdlpop / "mods/my.mod"
    (mod / "mod.ini").write_text(
        "[CustomGameplay]\nfalling_entry_level = 1\n[Level 1]\nentry_pose = running\n"
    )
    names = ("falling_entry_level", "intro_music_level", ("entry_pose", 1))
    assert [*map(play(mod, 1).ini.get, names)] == [1, None, 2]
    assert [*map(play(mod, 1, "--at", "2,1,4").ini.get, names)] == [16, 16, 0]


@pytest.mark.parametrize("file", ["SDLPoP.ini", "mods/my.mod/mod.ini"])
def test_settings_that_are_switched_off_stay_off(play, sdlpop, file):
    (sdlpop / file).write_text("[CustomGameplay]\nuse_custom_options = false\nstart_hitp = 9\n")
    ini = play(sdlpop / "mods/my.mod", 2).ini
    assert ini == {"use_custom_options": 1, "start_hitp": 3, ("cutscene", 2): 0}


def test_the_demo_level_is_played_and_not_watched(play, sdlpop):
    image = popfs.Image(sdlpop)
    image.write("raw/LEVELS/res2000.bin", image.read("raw/LEVELS/res2001.bin"))
    assert play(sdlpop, 0).arguments[2:] == ["megahit", "0", "playdemo"]


def test_a_start_that_cannot_work_gets_a_warning(play, sdlpop):
    rows = level(sdlpop)["rooms"]["1"]["tiles"]
    row, column = next((y, row.index("wall")) for y, row in enumerate(rows) if "wall" in row)
    assert "starts inside a wall" in play(sdlpop, 1, "--at", f"1,{row},{column}").err


@pytest.mark.parametrize("name", ["game.fdi", "game.sfc", "mac-levels.bin", "dos", "pop2"])
def test_another_program_gets_the_whole_image(play, games, name):
    image = games / name
    run = play(image, 1, "--at", "2,1,4", "--with", f"{EMULATOR} 'a b' '$HOME;' --game={{}}")
    assert run.arguments[:2] == ["a b", "$HOME;"]
    assert level(run.game if image.is_dir() else run.seen / name) == moved(level(image))


def test_a_moved_start_leaves_another_program_the_rest_of_the_folder(play, games):
    whole = files_in(play(games / "dos", "--with", EMULATOR).game)
    given = files_in(play(games / "dos", 1, "--at", "2,1,4", "--with", EMULATOR).game)
    assert [name for name in whole if given.get(name) != whole[name]] == ["LEVELS.DAT"]


def test_another_program_gets_a_patch_applied_and_a_mod_with_its_base(play, games):
    (patch := games / "game.sfc.bps").touch()
    wanted = level(games / "game.sfc")
    wanted["start"] |= PLACE
    popfs.Image(patch).write("levels/01.json", json.dumps(wanted).encode())
    assert level(play(patch, "--with", EMULATOR).seen / "game.sfc") == wanted
    (mod := games / "dos/mods/mine").mkdir(parents=True)
    wanted = mark(mod)
    run = play(mod, 1, "--with", EMULATOR)
    assert level(run.game) == wanted
    assert (run.game / "KID.DAT").exists()
    assert "go to level 1 yourself" in run.err


def test_a_mount_stands_for_its_image(play, mount, sdlpop, tmp_path):
    mount(sdlpop / "mods/my.mod", at=(folder := tmp_path / "mnt"))
    file = folder / "levels/01.json"
    file.write_bytes(marked(file.read_bytes()))
    subprocess.run([POPFS, "sync", folder], check=True, timeout=60)
    assert play(folder).level == level(sdlpop / "mods/my.mod") != level(sdlpop)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("SDLPoP --at 1,1,1", 2, "--at needs a LEVEL"),
        ("SDLPoP 1 --at 1,3,1", 2, "a row of 0 to 2"),
        ("SDLPoP 1 --at 25,1,1", 1, "no room 25; the rooms are 1 to 24"),
        ("SDLPoP 16", 1, "there is no level 16"),
        ("SDLPoP --with x --sdlpop SDLPoP", 2, "not both"),
        ("dos", 1, "name SDLPoP's folder with --sdlpop"),
        ("dos --sdlpop pop2", 1, "the folder that holds SDLPoP's program"),
        ("game.sfc --sdlpop SDLPoP", 1, "name an emulator"),
        ("pop2 --sdlpop SDLPoP", 1, "name an emulator"),
        ("art.dat --sdlpop SDLPoP", 1, "SDLPoP loads no file of this name"),
        ("broken --sdlpop SDLPoP", 1, "LEVELS.DAT: it holds no level that opens"),
        ("game.sfc --with ./missing", 1, "no such program"),
        ("game.sfc --with ''", 1, "is empty"),
        ("""game.sfc --with '"x'""", 1, "no closing quotation"),
    ],
)
def test_refusals(play, games, sdlpop, monkeypatch, arguments, status, message):
    shutil.copy(games / "dos/KID.DAT", games / "art.dat")
    shutil.copytree(games / "dos", games / "broken")
    (games / "broken/LEVELS.DAT").write_text("damaged")
    monkeypatch.chdir(games)
    run = play(*shlex.split(arguments), status=status)
    assert message in run.err
    assert not run.seen.exists()


def test_a_crash_is_reported(play, sdlpop, monkeypatch):
    monkeypatch.setenv("STAND_IN_ENDING", "crash")
    assert "prince: it ended with signal 9" in play(sdlpop, status=1).err


@pytest.mark.parametrize(
    ("number", "ending"),
    [(signal.SIGINT, "wait"), (signal.SIGHUP, "wait"), (signal.SIGTERM, "ignore-signals")],
)
def test_a_signal_ends_the_game_too(world, sdlpop, tmp_path, monkeypatch, number, ending):
    monkeypatch.setenv("STAND_IN_ENDING", ending)
    before, report = world(), tmp_path / "seen/run.json"
    with subprocess.Popen(
        [POPFS, "play", sdlpop], preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)
    ) as process:
        while not report.exists():
            assert process.poll() is None
            time.sleep(0.02)
        process.send_signal(number)
        assert process.wait(30) == 128 + number
    assert world() == before
    with pytest.raises(ProcessLookupError):
        os.kill(json.loads(report.read_text())["pid"], 0)


def test_on_windows_a_backslash_is_part_of_a_path(monkeypatch):
    monkeypatch.setattr(running, "sys", SimpleNamespace(platform="win32"))
    command = r'"C:\Program Files\np2.exe" -c D:\Bob' + "'s\\#1.ini {}"
    assert running.split_command(command) == [
        r"C:\Program Files\np2.exe",
        "-c",
        r"D:\Bob's\#1.ini",
        "{}",
    ]


def test_on_windows_the_program_is_prince_exe_but_not_that_of_dos(play, sdlpop, monkeypatch):
    monkeypatch.setattr(players, "sys", SimpleNamespace(platform="win32"))
    program = (sdlpop / "prince").rename(sdlpop / "prince.exe")
    assert play(sdlpop).level == level(sdlpop)
    program.write_bytes(bytes(min(BUILDS)))
    assert "--sdlpop" in play(sdlpop, status=1).err
