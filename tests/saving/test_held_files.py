"""Files that stay open in an editor while the image changes, and files that only look so."""

import json
import re
import sys

import pytest

import popfs
from popfs.image.history import index
from popfs.media.png import compressed
from tests.mounting import edited, run
from tests.saving.editing import (
    FIRST,
    GPL,
    IN_FIRST_CELL,
    IN_SECOND_CELL,
    LEVEL,
    PALETTE,
    RAW,
    SECOND,
    SHEET,
    THIRD,
    XML,
    change,
    changed_frames,
    frames,
    mirrored,
    opened,
    painted,
    png,
    put,
    swapped,
    tile,
    with_debris,
    with_values,
)
from tests.support import MemoryImage


@pytest.fixture
def mounted(mount, game):
    return mount(game)


def save(mounted, path, data):
    """From a new process, as GIMP does. Returns the warnings."""
    seen = len(mounted.log())
    run("tee", mounted / path, input=data, text=False, errors=None)
    assert mounted.sync() == []
    return "\n".join(line for line in mounted.log()[seen:].splitlines() if " warning: " in line)


@pytest.mark.parametrize("mode", [None, "RGBA"])
@pytest.mark.parametrize("elsewhere", ["mount", "put", "raw", "import", "program"])
def test_a_held_sheet_leaves_a_newer_frame(cli, mounted, game, tmp_path, elsewhere, mode):
    held = (mounted / SHEET).read_bytes()
    if elsewhere == "mount":
        save(mounted, FIRST, mirrored((mounted / FIRST).read_bytes()))
    elif elsewhere == "put":
        put(game, FIRST, mirrored)
    elif elsewhere == "raw":
        save(mounted, "raw/KID/res401.bin", (mounted / "raw/KID/res403.bin").read_bytes())
    elif elsewhere == "import":
        cli("extract", game, tmp_path / "work", SHEET)
        change(tmp_path / "work" / SHEET, painted, IN_FIRST_CELL)
        cli("import", game, tmp_path / "work")
    else:
        run("cp", game / "KID.DAT", tmp_path)
        put(tmp_path / "KID.DAT", "png/res401.png", mirrored)
        run("mv", tmp_path / "KID.DAT", game)
    mounted.sync()
    for y in (30, 31):
        before, held = frames(game), painted(held, (45, y))
        warnings = save(mounted, SHEET, png(opened(held, mode)))
        assert f"left out: {FIRST}," in warnings and "overwrites" not in warnings
        assert changed_frames(before, game) == [SECOND]
        assert (mounted / SHEET).read_bytes() == popfs.Image(game).read(SHEET)


def test_painting_the_cell_forgets_its_earlier_looks(mounted, game):
    original, held = frames(game), png(opened((mounted / SHEET).read_bytes()))
    put(game, FIRST, mirrored)
    warnings = save(mounted, SHEET, saved := painted(held, IN_FIRST_CELL))
    assert f"this overwrites {FIRST}, last changed through its own file" in warnings
    assert (mounted / SHEET).read_bytes() == saved
    assert save(mounted, SHEET, held) == ""
    assert frames(game) == original


def test_every_earlier_look_counts_and_outlasts_the_mount(mount, game):
    sheets = []
    for x in range(20):
        sheets.append(painted(popfs.Image(game).read(SHEET), IN_SECOND_CELL))
        put(game, FIRST, painted, (x % 10, x // 10))
    before, mounted = frames(game), mount(game)
    for sheet in sheets[0], sheets[2], sheets[-1]:
        assert "left out" in save(mounted, SHEET, sheet)
    assert changed_frames(before, game) == [SECOND]


def test_a_frame_that_has_outgrown_its_cell_stays(mounted, game):
    held = (mounted / SHEET).read_bytes()
    put(game, FIRST, lambda data: png(opened(data).resize((90, 90))))
    before = frames(game)
    assert "left out" in save(mounted, SHEET, painted(held, IN_SECOND_CELL))
    assert changed_frames(before, game) == [SECOND]


def test_a_look_is_known_in_rgba_where_the_palette_repeats_a_colour(mounted, game):
    colors = json.loads(popfs.Image(game).read(PALETTE))["colors"]
    put(game, PALETTE, with_values, colors=[*colors[:8], colors[8], *colors[1:8]])
    put(game, FIRST, painted, (0, 0), 9)
    held = (mounted / SHEET).read_bytes() if mounted.sync() == [] else None
    put(game, FIRST, mirrored)
    before = frames(game)
    save(mounted, SHEET, painted(held, IN_SECOND_CELL, 1, "RGBA"))
    assert changed_frames(before, game) == [SECOND]


@pytest.mark.parametrize("form", [bytes, compressed])
def test_a_sheet_that_popfs_gave_is_a_restore(mounted, game, form):
    original, backup = frames(game), form((mounted / SHEET).read_bytes())
    put(game, FIRST, mirrored)
    warnings = save(mounted, SHEET, backup)
    assert f"this overwrites {FIRST}" in warnings and "left out" not in warnings
    assert frames(game) == original


def test_put_makes_no_exception_and_says_what_it_overwrites(game):
    original, held = frames(game), popfs.Image(game).read(SHEET)
    put(game, FIRST, mirrored)
    assert f"this overwrites {FIRST}" in put(game, SHEET, lambda _: painted(held, IN_SECOND_CELL))
    assert changed_frames(original, game) == [SECOND]


def test_paint_that_was_undone_can_be_saved_again(cli, mounted, game):
    saved = painted((mounted / SHEET).read_bytes(), IN_FIRST_CELL)
    save(mounted, SHEET, saved)
    after = frames(game)
    cli("undo", game)
    assert "left out" not in save(mounted, SHEET, saved)
    assert frames(game) == after


def test_an_undone_save_of_the_sheet_forgets_no_look(cli, mounted, game):
    held = (mounted / SHEET).read_bytes()
    put(game, FIRST, mirrored)
    before = frames(game)
    put(game, SHEET, painted, IN_FIRST_CELL)
    cli("undo", game)
    save(mounted, SHEET, painted(held, IN_SECOND_CELL))
    assert changed_frames(before, game) == [SECOND]


def test_a_script_that_restores_a_cell_is_told_and_sees_what_is_stored(mounted, game):
    old = opened((mounted / SHEET).read_bytes())
    change(mounted / FIRST, mirrored)
    before, sheet = frames(game), opened((mounted / SHEET).read_bytes())
    sheet.paste(old.crop((0, 0, 38, 60)))
    (mounted / SHEET).write_bytes(painted(png(sheet), IN_SECOND_CELL))
    assert f"left out: {FIRST}," in mounted.log()
    assert changed_frames(before, game) == [SECOND]
    assert (mounted / SHEET).read_bytes() == popfs.Image(game).read(SHEET)


@pytest.mark.parametrize("edit", [bytes, mirrored, lambda data: painted(data, (5, 20), 11)])
def test_a_fresh_frame_after_a_swap_of_colours_is_stored_as_written(mounted, game, edit):
    change(mounted / PALETTE, swapped)
    wanted = opened(edit((mounted / FIRST).read_bytes()))
    (mounted / FIRST).write_bytes(png(wanted.convert("RGBA")))
    assert frames(game)[FIRST][1] == wanted.tobytes()
    assert "warning" not in mounted.log()


@pytest.mark.parametrize("mode", [None, "RGBA"])
@pytest.mark.parametrize("through", [PALETTE, "raw/KID/res400.bin"])
def test_a_sheet_that_is_held_while_colours_are_swapped_moves_no_pixel(
    mounted, game, mode, through
):
    held, before = (mounted / SHEET).read_bytes(), frames(game)
    if through == PALETTE:
        put(game, PALETTE, swapped)
    else:
        put(game, through, lambda raw: raw[:19] + raw[37:40] + raw[22:37] + raw[19:22] + raw[40:])
    put(game, PALETTE, swapped, 6, 12)
    assert bool(save(mounted, SHEET, png(opened(held, mode)))) == (mode == "RGBA")
    assert frames(game) == before
    assert (mounted / SHEET).read_bytes() == popfs.Image(game).read(SHEET)
    save(mounted, SHEET, painted(held, IN_SECOND_CELL, 5, mode))
    assert changed_frames(before, game) == [SECOND]
    assert frames(game)[SECOND][1].count(5) == before[SECOND][1].count(5) + 1


def test_a_script_is_no_copy_of_a_level_that_it_did_not_change(mounted, game, tmp_path):
    second = (mounted / "levels/02.json").read_bytes()
    change(mounted / LEVEL, edited)
    (tmp_path / "02.json").write_bytes(edited(second))
    run("cp", tmp_path / "02.json", mounted / "levels")
    (mounted / "levels/02.json").write_bytes(second)
    assert popfs.Image(game).read("levels/02.json") == second


def test_a_copy_may_save_one_file_twice(mounted, game):
    original = (mounted / LEVEL).read_bytes()
    change(mounted / XML, with_debris)
    change(mounted / LEVEL, edited)
    (mounted / LEVEL).write_bytes(original)
    assert popfs.Image(game).read(LEVEL) == original


def test_a_copy_restores_no_sheet(mounted, game):
    sheet = (mounted / SHEET).read_bytes()
    change(mounted / FIRST, mirrored)
    before = frames(game)
    (mounted / SHEET).write_bytes(sheet)
    assert frames(game) == before


def test_a_copy_leaves_out_a_loose_picture_that_its_palette_recoloured(mount, sample):
    mounted, path = mount(sample("sdlpop")), "raw/KID/res401.png"
    old = (mounted / path).read_bytes()
    change(mounted / "palettes/KID/res400.json", swapped)
    new = (mounted / path).read_bytes()
    (mounted / path).write_bytes(old)
    mounted.sync()
    assert (mounted / path).read_bytes() == new != old


def test_a_held_mask_says_that_it_takes_back_new_paint(disk):
    mask, image = "png/LEV01.mask.png", popfs.Image(disk)
    held = image.read(mask)
    put(disk, "png/LEV01.png", lambda data: png(opened(data).point(lambda index: 7)))
    assert image.read(mask) != held
    assert "made through png/LEV01.png" in put(disk, mask, lambda _: held)


@pytest.mark.parametrize(
    ("held", "edit", "other", "other_edit", "words"),
    [
        (XML, with_debris, LEVEL, edited, "(room 1, row 1, column 4: spikes → floor"),
        (RAW, lambda raw: b"\x0e" + raw[1:], LEVEL, edited, "column 4: spikes → floor"),
        (LEVEL, edited, XML, with_debris, f"made through {XML} (room 1, row 0, column 0: debris"),
        (GPL, bytes, PALETTE, swapped, f"a newer change to {PALETTE} (colour 5; colour 11)"),
        (SECOND, painted, SHEET, lambda data: painted(data, IN_SECOND_CELL), "some of its pixels"),
    ],
)
def test_a_save_that_takes_back_a_part_names_it(game, held, edit, other, other_edit, words):
    old = popfs.Image(game).read(held)
    put(game, other, other_edit)
    assert words in put(game, held, lambda _: edit(old))


def test_a_fresh_file_and_a_second_thought_get_no_warning(game):
    put(game, XML, with_debris)
    fresh = popfs.Image(game).read(LEVEL)
    assert "newer" not in put(game, LEVEL, edited)
    assert "newer" not in put(game, LEVEL, lambda _: fresh)
    assert "newer" not in put(game, LEVEL, edited, column=0)


def test_an_undo_hides_no_earlier_change(cli, game):
    held = popfs.Image(game).read(LEVEL)
    put(game, XML, with_debris)
    put(game, RAW, lambda raw: raw[:5] + b"\x0e" + raw[6:])
    cli("undo", game)
    assert "column 0: debris" in put(game, LEVEL, lambda _: edited(held))


def test_a_held_score_says_that_it_takes_back_a_newer_song(disk):
    image, text = popfs.Image(disk), "text/MUSIC1.mml"
    held = image.read(text)
    image.write("raw/MUSIC1.MUS", image.read("raw/CLEAR.MUS"))
    assert "takes back a newer change" in put(disk, text, lambda _: held)


def test_held_settings_name_each_one_that_they_take_back(mount, game):
    (game / "mod.ini").write_text("[CustomGameplay]\n")
    mounted = mount(game)
    held = (mounted / "settings.json").read_bytes()
    for line in "start_hitp = 7\n", "base_speed = 4\n":
        with open(game / "mod.ini", "a") as file:
            file.write(line)
        mounted.sync()
    fresh = with_values((mounted / "settings.json").read_bytes(), fight_speed=9)
    assert save(mounted, "settings.json", fresh) == ""
    warnings = save(mounted, "settings.json", with_values(held, start_minutes_left=30))
    assert "made through another program (base_speed: 4 → 5; start_hitp: 7 → 3)" in warnings


def test_a_history_without_records_of_changes_is_looked_into(game, state_home):
    """As release 1.1 leaves it."""
    held = popfs.Image(game).read(XML)
    put(game, LEVEL, edited)
    (file,) = state_home.rglob("index.json")
    document = json.loads(file.read_bytes())
    del document["changes"], document["crc"]
    file.write_bytes(index.sealed(document))
    assert f"a newer change to {LEVEL} (" in put(game, XML, lambda _: with_debris(held))


def test_the_history_lists_only_so_many_units(game, state_home, monkeypatch):
    monkeypatch.setattr(index, "_MOST_UNITS", 2)
    for frame in FIRST, SECOND, THIRD:
        put(game, frame, mirrored)
    (file,) = state_home.rglob("index.json")
    assert json.loads(file.read_bytes())["changes"] == {
        "3": {THIRD: ["raw/KID/res403.bin"]},
        "2": {SECOND: ["raw/KID/res402.bin"]},
    }


def test_a_level_of_another_port_reads_back_converted(mount, game, disk):
    level = mount(disk) / LEVEL
    level.write_bytes(popfs.Image(game).read("levels/02.json"))
    assert level.read_bytes() == popfs.Image(disk).read(LEVEL)
    change(level, edited, tile="floor#1")
    assert tile(disk) == "floor"


def test_a_picture_whose_colours_changed_reads_back_as_stored(mounted, game):
    picture = opened((mounted / FIRST).read_bytes(), "RGBA")
    picture.putpixel((0, 0), (1, 200, 3, 255))
    assert "nearest colour" in save(mounted, FIRST, png(picture))
    assert (mounted / FIRST).read_bytes() == popfs.Image(game).read(FIRST)


@pytest.mark.parametrize("mend", [bytes, edited])
def test_a_mended_refusal_is_not_kept(cli, mounted, state_home, mend):
    text = (mounted / LEVEL).read_bytes()
    run("tee", mounted / LEVEL, input="{", status=1)
    save(mounted, LEVEL, mend(text))
    assert "unsaved" not in cli("unmount", mounted.folder).out
    assert not list(state_home.rglob("unsaved"))


def test_a_second_copy_of_one_tree_does_not_drop_its_edit(mounted, game, tmp_path):
    run("cp", mounted / GPL, tmp_path / "old.gpl")
    (tmp_path / "new.json").write_bytes(swapped((mounted / PALETTE).read_bytes()))
    script = "import shutil, sys; shutil.copyfile(*sys.argv[1:3]); shutil.copyfile(*sys.argv[3:])"
    pairs = tmp_path / "old.gpl", mounted / GPL, tmp_path / "new.json", mounted / PALETTE
    for _ in range(3):
        run(sys.executable, "-c", script, *pairs)
        assert json.loads(popfs.Image(game).read(PALETTE)) == json.loads(pairs[2].read_bytes())


@pytest.mark.parametrize(
    ("path", "edit", "other", "other_edit"),
    [
        (SHEET, lambda data, y: painted(data, (3, y)), FIRST, mirrored),
        (LEVEL, lambda data, y: edited(data, column=y % 10), XML, with_debris),
    ],
)
def test_a_save_in_between_hides_no_change_from_an_older_copy(game, path, edit, other, other_edit):
    held = popfs.Image(game).read(path)
    put(game, other, other_edit)
    put(game, path, edit, 31)
    assert "takes back" not in put(game, path, edit, 32)
    assert "takes back a newer change" in put(game, path, lambda _: edit(held, 33))
    assert "takes back" not in put(game, path, lambda _: edit(held, 34))


def test_a_fresh_edit_of_a_replaced_song_gets_no_warning(sample):
    disk, text = sample("pc98-synthetic") / "game.fdi", "text/DEAD.mml"
    held = popfs.Image(disk).read(text)
    put(disk, "mid/DEAD.mid", lambda _: popfs.Image(disk).read("mid/CLEAR.mid"))
    assert "takes back" not in put(disk, text, lambda data: re.sub(rb"V1\d", b"V9", data))
    assert "takes back" in put(disk, text, lambda _: held)


def test_a_tile_that_was_changed_twice_elsewhere_is_named(game):
    held = popfs.Image(game).read(LEVEL)
    put(game, XML, with_debris)
    put(game, RAW, lambda raw: b"\x03" + raw[1:])
    assert "column 0: pillar" in put(game, LEVEL, lambda _: edited(held))


def test_one_pixel_that_is_taken_back_is_named_though_the_change_was_larger(game):
    held = popfs.Image(game).read(FIRST)
    put(game, FIRST, painted, (5, 5))
    put(game, "raw/KID/res401.bin", lambda _: _raw_of(game, painted(held, (0, 0))))
    assert "some of its pixels" in put(game, FIRST, lambda _: painted(held, (9, 9)))


def _raw_of(game, frame):
    copy = MemoryImage.load(game)
    copy.write(FIRST, frame)
    return copy.read("raw/KID/res401.bin")
