"""A map as a file: the forms that Tiled can save it in, its tileset, and where it is saved."""

import base64
import ctypes
import gzip
import json
import struct
import zlib
from pathlib import Path
from xml.etree import ElementTree as ET

import pytest

from popfs import Image
from popfs.errors import Invalid, TooLarge
from popfs.levels.tiled import tileset_picture
from tests.levels.tiled.editor import FLIPPED, OpenMap, beside, summary, wiring
from tests.mounting import wait_until
from tests.support import MemoryImage

MAP = "tiled/01.tmx"


def own_layer(edit, **attributes):
    """Takes the layer Tiles out of the editor's hands, with one more stroke on it."""
    edit.paint(edit.at(2, 1, 2), "debris")
    data = edit.root.find("layer/data")
    data.attrib, data.text = attributes, None
    return data, edit.layers.pop("Tiles")


def is_stroke_stored(game):
    return game.level.reachable == (1, 2, 3) and game.level.rooms[2].cell(1, 2).name == "debris"


@pytest.mark.parametrize("packer", [None, zlib, gzip])
def test_base64_layers(dos, packer):
    data, gids = own_layer(
        dos.map, encoding="base64", compression=packer.__name__ if packer else ""
    )
    packed = struct.pack(f"<{len(gids)}I", *gids)
    data.text = base64.b64encode(packer.compress(packed) if packer else packed).decode()
    dos.save()
    assert is_stroke_stored(dos)


def test_xml_layers(dos):
    data, gids = own_layer(dos.map)
    data.extend(ET.Element("tile", {"gid": str(gid)} if gid else {}) for gid in gids)
    dos.save()
    assert is_stroke_stored(dos)


def test_an_infinite_map_may_reach_left_of_its_corner(dos):
    data, gids = own_layer(dos.map, encoding="csv")
    width = dos.map.width
    chunk = ET.SubElement(data, "chunk", x="-30", y="-9", width=str(width), height="15")
    chunk.text = ",".join(map(str, gids))
    for each in dos.map.root.iter("object"):
        dos.map.drag(each, -30, -9)
    dos.save()
    assert is_stroke_stored(dos)
    assert dos.level.start.place == (1, 1, 1)


def test_renumbered_tiles_and_the_class_of_tiled_1_9(dos):
    dos.map.paint(dos.map.at(2, 1, 2), "debris")
    dos.map.root.find("tileset").set("firstgid", "501")
    dos.map.layers["Tiles"] = [gid and gid + 500 for gid in dos.map.layers["Tiles"]]
    for figure in dos.map.group("Figures"):
        figure.set("gid", str(int(figure.get("gid")) + 500))
    dos.image.write(MAP, dos.map.text().replace(b' type="', b' class="'))
    assert is_stroke_stored(dos)


def add_layer(edit, name, **attributes):
    layer = ET.SubElement(
        edit.root, "layer", edit.root.find("layer").attrib | attributes, name=name
    )
    ET.SubElement(layer, "data", encoding="csv")
    edit.layers[name] = [0] * len(edit.layers["Tiles"])
    edit.paint(edit.at(2, 1, 2), "debris", layer=name)


def test_the_uppermost_layer_counts_and_hiding_ours_erases_nothing(dos):
    add_layer(dos.map, "More")
    for layer in (dos.map.root.find("layer"), dos.map.group("Wires"), dos.map.group("Figures")):
        layer.set("visible", "0")
    assert not dos.save()
    assert is_stroke_stored(dos)
    assert dos.level.rooms[2].guards and wiring(dos.level)[1, 1, 3]


@pytest.mark.parametrize(("name", "visible"), [("Notes 2", "1"), ("Ideas", "0")])
def test_notes_are_not_stored_and_the_save_says_so(dos, name, visible):
    add_layer(dos.map, name, visible=visible)
    assert f'names and properties ("{name}")' in dos.save()
    assert not is_stroke_stored(dos)


def test_offsets_of_groups_and_rotated_lines_count(dos):
    wires = dos.map.group("Wires")
    dos.map.root.remove(wires)
    group = ET.SubElement(dos.map.root, "group", name="Mine", offsetx="64")
    group.append(wires)
    wires.set("offsety", "-63")
    for line in wires:
        dos.map.drag(line, -2, 1)
    wires[0].set("rotation", "90")
    wires[0].find("polyline").set("points", f"0,0 0,{-11 * 32}")
    before = dos.image.snapshot
    dos.save()
    assert dos.image.snapshot is before


def test_a_flipped_cell_is_stored_upright(dos):
    dos.map.gids["debris"] |= FLIPPED
    dos.map.paint(dos.map.at(2, 1, 2), "debris")
    assert "x 32, y 7: the game cannot flip" in dos.save()
    assert is_stroke_stored(dos)


BAD = [
    (
        b'encoding="csv"',
        b'encoding="base64" compression="zstd"',
        '"zstd"; set the map\'s "Tile Layer',
    ),
    (b'encoding="csv"', b'encoding="base64" compression="zlib"', "damaged"),
    (b"0,0,0,", b"0,0,", "1,049 cells in place of 1,050"),
    (b"pop1-tiled/1", b"pop1-tiled/2", 'has the format "pop1-tiled/2"'),
    (b'name="format"', b'name="other"', "is not from popfs"),
    (b"pop1-level", b"snes-level", "the map of an SNES level.*levels/"),
    (b"orthogonal", b"isometric", "back to orthogonal"),
    (b'name="Tiles"', b'name="Tiles" offsetx="4"', "has an offset"),
    (
        b'<tileset firstgid="1"',
        b'<tileset firstgid="1" source="../a.tsx"/><tileset firstgid="900"',
        '"../a.tsx", which popfs does not open; press "Embed',
    ),
    (b'name="1" type="room"', b'template="a.tx"', "template"),
    (b'<polyline points="0,0 352', b'<polygon points="0,0 352', "this shape is closed"),
    (b'name="1" type="room"', b'name="1" rotation="nan"', '"nan" is not a number'),
    (b"<map ", b'<!DOCTYPE map [<!ENTITY a "b">]><map ', "no entities"),
    (b"</map>", b"", "cut off"),
]


@pytest.mark.parametrize(("old", "new", "message"), BAD)
def test_forms_that_are_refused_by_name(dos, old, new, message):
    text = dos.image.read(MAP)
    assert old in text
    with pytest.raises(Invalid, match=message):
        dos.image.write(MAP, text.replace(old, new, 1))


def test_sizes_are_bounded_before_unpacking(dos):
    data, _ = own_layer(dos.map, encoding="base64", compression="zlib")
    data.text = base64.b64encode(zlib.compress(bytes(50_000_000), 1)).decode()
    with pytest.raises(Invalid, match="damaged"):
        dos.save()
    dos.map.root.find("layer").set("height", "900000000")
    with pytest.raises(TooLarge, match="cells in the map's layers"):
        dos.save()


@pytest.mark.parametrize(
    ("source", "target", "advice"),
    [
        (MAP, "levels/01.json", "into tiled/"),
        (MAP, "xml/01.xml", "in tiled/"),
        ("xml/01.xml", MAP, "in xml/"),
        ("levels/01.json", MAP, "in levels/"),
    ],
)
def test_a_file_in_the_wrong_folder_is_told_the_right_one(dos, source, target, advice):
    with pytest.raises(Invalid, match=advice):
        dos.image.write(target, dos.image.read(source))


def test_a_map_of_version_1_stores_the_same_level(open_port):
    image = open_port("dos")
    image.write("tiled/02.tmx", (Path(__file__).parent / "examples/pop1-tiled-1.tmx").read_bytes())
    level = summary(image, "02")
    assert (level.reachable, level.start) == ((1, 2, 3), (1, 1, 1, "right"))
    assert wiring(level) == {(1, 1, 3): {(2, 1, 4)}, (3, 1, 4): {(2, 1, 4)}}
    assert (level.rooms[2].guards[0][:4], level.rooms[2].cell(1, 5).modifier) == (
        (1, 7, "left", 5),
        9,
    )


def test_the_second_game_has_no_maps(games):
    assert "tiled" not in MemoryImage.load(games / "pop2").names()


@pytest.mark.parametrize("name", ["dos", "game.fdi", "game.sfc", "mac-levels.bin"])
def test_a_listing_draws_nothing(games, name, monkeypatch):
    image = MemoryImage.load(games / name)
    with monkeypatch.context() as patch:
        patch.setattr(tileset_picture, "draw", None)
        sizes = {path: image.tree.size(path) for path in image.views("tiled")}
    assert sizes["tiled/01.png"] == len(image.read("tiled/01.png"))
    stated = OpenMap(image.read(MAP)).root.find("tileset/image")
    assert image.picture("tiled/01.png").size == (
        int(stated.get("width")),
        int(stated.get("height")),
    )


def test_the_tileset_follows_the_art_and_not_the_level(games):
    image = MemoryImage.load(games / "dos")
    first = image.tree.view("tiled/01.png")
    image.write("levels/01.json", image.read("levels/02.json"))
    assert image.tree.view("tiled/01.png").sources == first.sources
    palette = json.loads(image.read("palettes/VDUNGEON/res200.json"))
    palette["colors"][1:] = ["#ff0000"] * (len(palette["colors"]) - 1)
    image.write("palettes/VDUNGEON/res200.json", json.dumps(palette))
    assert image.tree.view("tiled/01.png").sources != first.sources
    assert image.read("tiled/01.png") != first.decode()


def test_a_map_is_extracted_with_its_tileset_and_imported(any_port, tmp_path, cli):
    (file := tmp_path / any_port.image.snapshot.name).write_bytes(any_port.image.stored())
    cli("extract", file, folder := tmp_path / "work", MAP)
    assert (folder / "tiled/01.png").is_file()
    edit = OpenMap((folder / MAP).read_bytes())
    edit.paste(beside(edit.at(3)), edit.cut(edit.at(2)))
    for slot in (edit.at(2), beside(edit.at(1), 0, 1)):
        edit.paint_room(slot, ["loose"] * 7, roof="wall")
        (folder / MAP).write_bytes(edit.text())
        cli("import", file, folder)
    level = summary(MemoryImage.load(file), "01")
    assert len(level.reachable) == 5
    assert (level.rooms[3].links["right"], len(level.rooms[2].guards)) == (2, 1)
    cli("extract", file, folder, MAP)
    assert len(OpenMap((folder / MAP).read_bytes()).group("Rooms")) == 5


def test_a_mount_keeps_notes_and_says_so_once_and_tidies_a_move(dos, tmp_path, mount, state_home):
    (file := tmp_path / "LEVELS.DAT").write_bytes(dos.image.stored())
    game = mount(file)
    dos.map.add("Rooms", (5, 5)).append(ET.Element("ellipse"))
    for tile in ("debris", "loose"):
        dos.map.paint(dos.map.at(2, 1, 2), tile)
        (game / MAP).write_bytes(dos.map.text())
    assert (game / MAP).read_bytes() == dos.map.text()
    assert game.log().count("your own layers") == 1
    with_notes = dos.map.text()
    del dos.map.group("Rooms")[-1]
    dos.map.paste(beside(dos.map.at(3)), dos.map.cut(dos.map.at(2)))
    libc, in_modify = ctypes.CDLL(None), 2
    with open(libc.inotify_init(), "rb", buffering=0) as events:
        assert libc.inotify_add_watch(events.fileno(), bytes(game / "tiled"), in_modify) > 0
        (game / MAP).write_bytes(dos.map.text())
        assert OpenMap((game / MAP).read_bytes()).at(2) == beside(dos.map.at(3))
        # Tiled reloads a map only if it has become newer than its own save.
        wait_until(lambda: (game / MAP).stat().st_mtime_ns > file.stat().st_mtime_ns + 2e8)
    game.close()
    assert [copy.read_bytes() for copy in state_home.rglob("01-with-notes.tmx")] == [with_notes]


def test_only_an_old_map_is_said_to_take_back_a_new_level(dat):
    image = Image(dat)
    old = image.read(MAP)
    image.write("levels/01.json", image.read(".popfs/blank-level.json"))
    edit = OpenMap(image.read(MAP))
    edit.paint_room(beside(edit.at(2)))
    assert "takes back" not in "".join(image.write(MAP, edit.text()))
    assert "takes back a newer change" in image.write(MAP, old)[0]


def test_a_hidden_group_hides_only_the_users_own_layers(dos):
    add_layer(dos.map, "Draft")
    group = ET.SubElement(dos.map.root, "group", name="All", visible="0")
    for layer in dos.map.root.findall("layer"):
        dos.map.root.remove(layer)
        group.append(layer)
    assert 'names and properties ("Draft")' in dos.save()
    assert dos.level.reachable == (1, 2, 3)
    assert not is_stroke_stored(dos)


def test_a_users_own_names_and_properties_count_as_notes(dos):
    dos.map.set(dos.map.root, "author", "me")
    dos.map.set(dos.map.rectangle(1), "top", 3)
    dos.map.group("Wires")[0].set("name", "secret")
    assert '("author", "top", "secret")' in dos.save()
