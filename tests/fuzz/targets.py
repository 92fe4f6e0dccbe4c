"""The table of targets. Each is a function of bytes, and the inputs that fuzzing starts from."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from popfs.errors import PopfsError
from popfs.media import midi, png_import, wav, wav_import
from popfs.media.picture import Palette
from popfs.media.score import PC98, SNES, Score, Track, score_midi, score_text, write_tracks
from popfs.platforms.dos.formats import delta, lzg, picture, rle
from popfs.platforms.dos.pop1.formats import levels as pop1
from popfs.platforms.dos.pop2.formats import levels as pop2
from popfs.platforms.dos.pop2.formats import row_runs, text
from popfs.platforms.mac.formats.levels import MAC
from popfs.platforms.pc98.disk.containers import new_fdi
from popfs.platforms.pc98.formats import levels as pc98_levels
from popfs.platforms.pc98.formats import packing, pictures, sprites
from popfs.platforms.snes.formats import catalog, level_packing, tile_packing, tiled
from popfs.platforms.snes.formats import levels as level_json
from popfs.platforms.snes.formats import sprites as snes_sprites
from popfs.platforms.snes.formats.reader import ByteReader
from popfs.platforms.snes.rom.contents import Rom
from popfs.tree import View
from tests.fuzz import checks, inputs, layers, records, sdlpop, seeds
from tests.platforms.pc98.disks import disk_of
from tests.support import MemoryImage

_PALETTE = Palette(((0, 0, 0), (255, 0, 0), (9, 9, 9)), frozenset({0}))


class Target(NamedTuple):
    function: Callable[[bytes], object]
    seeds: Callable[[], list[bytes]]
    is_json: bool = False
    """Whether an input is one byte and a JSON text, whose values are worth mutating as such."""

    def run(self, data):
        with checks.refusals():
            self.function(data)


def choosing(choices, function, seed, is_json=False):
    """The first byte of an input picks one of `choices()`."""
    choices = cache(choices)
    return Target(
        lambda data: data and function(choices()[data[0] % len(choices())], data[1:]),
        lambda: [bytes([number]) + seed(choice) for number, choice in enumerate(choices())],
        is_json,
    )


def codec(unpack, pack):
    """The input must come back from being packed, and so must whatever it unpacks to."""

    def function(data):
        with checks.refusals():
            assert unpack(pack(data), len(data)) == data
        if len(plain := unpack(data, 200)) <= 1 << 14:
            assert unpack(pack(plain), len(plain)) == plain

    return Target(function, lambda: [pack(seeds.files()["res2001.bin"][:200])])


def round_trip(decode, encode, seed):
    """What the input decodes to must come back from being encoded."""

    def function(data):
        value = decode(data)
        # Encoders search for the shortest stream, which is slow on large pictures.
        if len(repr(value)) < 1 << 15 or checks.dice(data).random() < 0.02:
            assert decode(encode(value)) == value

    return Target(function, seed)


def raw(name, *paths):
    return lambda: [seeds.image(name).read(f"raw/{path}") for path in paths]


def _tiled(shape, path):
    return round_trip(
        lambda data: tiled.read_tiled(ByteReader(data), shape),
        tiled.write_tiled,
        raw("game.sfc", path),
    )


def _level(level, data):
    codec, stored = level
    data = inputs.overlaid(stored, [range(len(stored))], data)
    codec.lint(data)
    shown = codec.text(data)
    try:
        # An SNES level ends with its environment, and an unknown one can be kept but not chosen.
        assert codec.parse(shown, stored[:-1] + data[-1:])[0] == data
    except PopfsError as error:
        raise AssertionError("a level's own text was refused") from error


def _levels():
    return [
        (pop1.DOS, seeds.files()["res2001.bin"]),
        (MAC, seeds.image("mac-levels.bin").read("raw/res2001.bin")),
        (pop2.POP2, seeds.image("2.plv").read("raw/res2002.bin")),
        (pc98_levels.CODEC, seeds.image("game.fdi").read("unpacked/LEV01.MAP")),
        (level_json.CODEC, seeds.image("game.sfc").read("unpacked/main/41.bin") + b"\0"),
    ]


def _pc98_sprite(data):
    for index in range(min(len(sprites.offsets(data)), 2)):
        if 0 < len((sprite := sprites.decode(data, index)).pixels) < 1 << 13:
            sprites.replace(data, index, sprite)


def _snes_sprite(data):
    # One without tiles has no PNG, and so is never written.
    if (sprite := snes_sprites.read_sprite(data)).picture.pixels:
        assert snes_sprites.read_sprite(snes_sprites.write_sprite(sprite)) == sprite


def _of(folder):
    return lambda: [f"{folder}/{name}" for name in seeds.under(folder)]


def host_file(names):
    """The input is a whole file, alone or in its game folder."""

    def function(name, data):
        folder, _, base = name.rpartition("/")
        rng = checks.dice(data)
        is_folder = folder in ("dos", "pop2") and rng.random() < 0.1
        checks.whole_image(seeds.under(folder) | {base: data}, None if is_folder else base, rng)

    return choosing(names, function, lambda name: seeds.files()[name])


def tables(base, *spans):
    """The input is the headers and tables of an image that is too large to mutate whole."""

    def function(data):
        files = {"image": inputs.overlaid(base(), spans, data)}
        checks.whole_image(files, "image", checks.dice(data))

    return Target(function, lambda: [b"".join(base()[s.start : s.stop] for s in spans)])


def container(name, length):
    return tables(lambda: seeds.pc98_disk(name), range(length))


def _pc98_file(name, data):
    # A level has its tiles beside it, for its map.
    beside = {"LEV01.CHR": seeds.pc98_files()["LEV01.CHR"]} if name.endswith(".MAP") else {}
    checks.whole_image({"disk": new_fdi(disk_of(beside | {name: data}))}, "disk", checks.dice(data))


@cache
def _snes_resources():
    """One resource of each kind, with its address and some of its views."""
    image, rom = seeds.image("game.sfc"), Rom("", seeds.files()["game.sfc"])
    paths = {}
    for path, node in image.tree.walk():
        if isinstance(node, View):
            paths.setdefault(node.resource, []).append(path)
    chosen = {resource.kind: resource for resource in reversed(rom.addresses)}
    wanted = [*chosen.values(), catalog.RomResource(catalog.SOUND, 3), catalog.ENDING_FONT]
    return [(rom.addresses[r], rom.stored(r), paths[r.path]) for r in wanted]


def _snes_resource(resource, data):
    address, stored, paths = resource
    span, rng = range(address, address + len(stored)), checks.dice(data)
    image = MemoryImage.of(inputs.overlaid(seeds.files()["game.sfc"], [span], data))
    checks.exercise(image, rng.sample(paths, min(len(paths), 3)), rng)


def _views(names, wanted):
    """In each of these images, the first writable view of each folder whose path is wanted."""
    found = {}
    for name in names:
        for path, node in seeds.image(name).tree.walk():
            if isinstance(node, View) and node.encode and wanted(path):
                folder = path.rpartition("/")[0].rstrip("0123456789")
                shape = path if folder == "saves" else (folder, node.part.strip("0123456789"))
                found.setdefault((name, shape), (seeds.image(name), path))
    return list(found.values())


def saving(names, *endings):
    """The input is a file that is saved into a sound image."""
    return choosing(
        lambda: _views(names, lambda path: path.endswith(endings)),
        lambda view, data: checks.save(*view, data),
        lambda view: view[0].read(view[1]),
        is_json=endings == (".json",),
    )


def painting(*names):
    """The input is strokes of paint on one picture of a sound image."""
    return choosing(
        lambda: _views(names, lambda path: path.endswith(".png")),
        lambda view, data: checks.save(*view, inputs.repainted(view[0].read(view[1]), data)),
        lambda view: bytes((1, 0, 0, 100, 100, 5, 5, 3)),
    )


def _png(data):
    for file in (data, inputs.framed_png(data)):
        with checks.refusals():
            picture, _ = png_import.fit_png(file, _PALETTE)
            assert max(picture.pixels) < len(_PALETTE.colors)


def _png_seeds():
    formats = [(8, 0, 1), (16, 0, 2), (8, 2, 3), (16, 2, 6), (8, 3, 1), (16, 4, 4), (16, 6, 8)]
    framed = [
        bytes((1, 1, depth, kind, 0, 1, 2)) + bytes(6 + size) for depth, kind, size in formats
    ]
    return [*framed, *map(inputs.framed_png, framed)]


def _wav_seeds():
    plain = wav.write_wav(bytes(range(96)), 22050, channels=2, loop_start=2)
    floats = plain[:20] + b"\3\0\1\0" + plain[24:34] + b"\x20" + plain[35:]
    return [plain, floats, wav.write_wav(bytes(range(96)), 11000, bits=8)]


def _midi(data):
    song = midi.check_midi(data)
    assert midi.read_midi(midi.write_midi(song)) == song


def _score(dialect, data):
    score = Score(dialect, data, (Track(0, 0), Track(3, 6)))
    score_text(score)
    midi.read_midi(score_midi(score))


def _score_seed(dialect):
    phrases = ["T120 O4 V12 @1 C24 #D&D R + E12 ^ _ - [G&A]", "Q8 =30 )2 N3 $1,2 H1 %x% <F96>"]
    return write_tracks([[(2, phrase)] for phrase in phrases], 0, loop_to=0)[0]


def _snes_tiles(planes, data):
    tiles = tile_packing.read_tiles(ByteReader(data), 3, planes)
    assert (
        tile_packing.read_tiles(ByteReader(tile_packing.write_tiles(tiles, planes)), 3, planes)
        == tiles
    )


_SNES_TABLES = [range(table.area.start, table.area.start + 3 * 92) for table in catalog.TABLES]
_DOS = ("dos", "pop2", "1.plv", "mac-levels.bin")
_ALL = (*_DOS, "game.fdi", "user.fdi", "game.sfc")

TARGETS = {
    # Compression, scores and imported files, on their own.
    "lzg": codec(lambda data, size: lzg.unpack(data, 0, size)[0], lzg.pack),
    "rle": codec(lambda data, size: rle.unpack(data, 0, size)[0], rle.pack),
    "packed-sound": codec(lambda data, _: delta.unpack(data), delta.pack),
    "pc98-packing": codec(lambda data, _: packing.unpack(data), packing.pack),
    "snes-level-packing": Target(
        lambda data: level_packing.pack_level(level_packing.read_level(ByteReader(data))),
        raw("game.sfc", "main/41.bin"),
    ),
    "snes-tile-packing": choosing(
        lambda: (2, 4),
        _snes_tiles,
        lambda n: tile_packing.write_tiles([bytes(range(8 * n))] * 3, n),
    ),
    "dos-picture": round_trip(
        picture.decode,
        lambda shown: picture.encode(shown, 8),
        raw("dos/METHODS.DAT", *(f"res{number}.bin" for number in range(5))),
    ),
    "row-runs": round_trip(
        row_runs.decode, row_runs.encode, raw("pop2/TEMPLE.DAT", "shap/res3501.bin")
    ),
    "packed-text": round_trip(text.unpack, text.pack, raw("pop2/PRINCE.DAT", "txt4/res1000.bin")),
    "pc98-picture": round_trip(
        pictures.decode,
        pictures.encode,
        lambda: [seeds.pc98_files()["ADDED.BIN"]],
    ),
    "pc98-sprites": Target(_pc98_sprite, raw("game.fdi", "FIRE.DAT")),
    "snes-sprite": Target(_snes_sprite, raw("game.sfc", "sprites/0000.bin")),
    "snes-layer": _tiled(tiled.LAYERS[catalog.Kind.BACK], "main/02.bin"),
    "snes-screen": _tiled(tiled.SCREEN, "main/79.bin"),
    "levels": choosing(_levels, _level, lambda level: level[1]),
    "score": choosing(lambda: (PC98, SNES), _score, _score_seed),
    "midi": Target(_midi, lambda: [*map(seeds.image("dos").read, seeds.image("dos").views("mid"))]),
    "wav": Target(lambda data: wav_import.import_wav(data, 11000, max_frames=65535), _wav_seeds),
    "png": Target(_png, _png_seeds),
    "bps": Target(layers.with_bps, layers.bps_seeds),
    "ips": Target(layers.with_ips, layers.ips_seeds),
    "zip": Target(layers.with_zip, layers.zip_seeds),
    # Images, with every codec of the resources in them.
    "pop1": host_file(_of("dos")),
    "pop2": host_file(_of("pop2")),
    "sdlpop-files": choosing(lambda: [*sdlpop.FILES], sdlpop.with_file, sdlpop.FILES.get),
    "level-files": host_file(lambda: ("res2001.bin", "1.plv", "2.plv")),
    "mac": host_file(_of("mac")),
    "pc98-file-system": tables(
        lambda: seeds.pc98_disk("headerless"), range(16), range(0x400, 0x480), range(0x1000, 0x1100)
    ),
    "pc98-fdi": container("fdi", 0x20),
    "pc98-d88": container("d88", 0x2C0),
    "pc98-nfd-r0": container("nfd-r0", 0x400),
    "pc98-nfd-r1": container("nfd-r1", 0x600),
    "pc98-files": choosing(
        lambda: [*seeds.pc98_files()], _pc98_file, lambda name: seeds.pc98_files()[name]
    ),
    "pc98-user-disk": tables(
        lambda: seeds.files()["user.fdi"], range(0x1000, 0x1260), range(0x3000, 0x3020)
    ),
    "snes-tables": tables(lambda: seeds.files()["game.sfc"], range(0x7FC0, 0x7FE0), *_SNES_TABLES),
    "snes-resources": choosing(_snes_resources, _snes_resource, lambda resource: resource[1]),
    # Saves.
    "json-dos": saving(_DOS, ".json"),
    "json-pc98": saving(("game.fdi", "user.fdi"), ".json"),
    "json-snes": saving(("game.sfc",), ".json"),
    "text-and-sound": saving(_ALL, ".txt", ".wav", ".mid"),
    "score-text": saving(("game.fdi", "game.sfc"), ".mml"),
    "midi-to-score": saving(("game.fdi", "game.sfc"), ".mid"),
    "gpl": saving(_ALL, ".gpl"),
    "level-xml": saving(("dos",), ".xml", ".plv"),
    "tiled-map": saving(("dos", "mac-levels.bin", "game.fdi", "game.sfc"), ".tmx"),
    "paint-dos": painting("dos", "pop2"),
    "paint-pc98": painting("game.fdi"),
    "paint-snes": painting("game.sfc"),
    # What popfs keeps for itself.
    "history": choosing(lambda: [None], records.with_index, records.index_seed, is_json=True),
    "manifest": choosing(
        lambda: [1, 2], records.with_manifest, records.manifest_seed, is_json=True
    ),
}
