"""Literal bytes for every opcode and header, so that a swapped one fails without the samples.

The tables' answers were frozen from decoders that agree with the samples' expected files.
"""

import pytest

from popfs.platforms.dos.formats import archive, picture, plv, sound
from popfs.platforms.dos.pop2.formats import palettes, text
from popfs.platforms.pc98.formats import packing, palette, pictures
from popfs.platforms.snes.formats import brr, tile_packing
from popfs.platforms.snes.formats.reader import ByteReader

PC98_BLOCKS = """
    00a1b2c3d4=a1b2c3d4  01=05060708  02a1=a1a1a1a1  03a1b2=a1b2b2b2
    04a1b2=a1a1b2b2  07a1=000000a1  08a1=ffffffa1  09a1=050607a1
    0aa1=010203a1  1101=0506070805060708  13a1b2=a1b2a1a1  14a1b2=a1b2a1b2
    17a1=0000a100  18a1=ffffa1ff  19a1=0506a108  1aa1=0102a104
    210100=0506070805060708  23a1b2=a1a1b2a1  24a1b2=a1b2b2a1  27a1=00a10000
    28a1=ffa1ffff  29a1=05a10708  2aa1=01a10304  33a1b2=a1a1a1b2
    35a1b2=313a323b  36a1b2=13a323b3  37a1=a1000000  38a1=a1ffffff
    39a1=a1060708  3aa1=a1020304  44a1b2c3=a1a1b2c3  47a1b2=0000a1b2
    48a1b2=ffffa1b2  49a1b2=0506a1b2  4aa1b2=0102a1b2  54a1b2c3=a1b2a1c3
    57a1b2=00a100b2  58a1b2=ffa1ffb2  59a1b2=05a107b2  5aa1b2=01a103b2
    64a1b2c3=a1b2c3a1  67a1b2=00a1b200  68a1b2=ffa1b2ff  69a1b2=05a1b208
    6aa1b2=01a1b204  74a1b2c3=a1b2b2c3  77a1b2=a10000b2  78a1b2=a1ffffb2
    79a1b2=a10607b2  7aa1b2=a10203b2  81=01020304  84a1b2c3=a1b2c3b2
    87a1b2=a100b200  88a1b2=a1ffb2ff  89a1b2=a106b208  8aa1b2=a102b204
    9101=0102030405060708  94a1b2c3=a1b2c3c3  97a1b2=a1b20000  98a1b2=a1b2ffff
    99a1b2=a1b20708  9aa1b2=a1b20304  a10100=0102030405060708  a7a1b2c3=00a1b2c3
    a8a1b2c3=ffa1b2c3  a9a1b2c3=05a1b2c3  aaa1b2c3=01a1b2c3  b7a1b2c3=a100b2c3
    b8a1b2c3=a1ffb2c3  b9a1b2c3=a106b2c3  baa1b2c3=a102b2c3  c5a1b2=c1cac2cb
    c6a1b2=1cac2cbc  c7a1b2c3=a1b200c3  c8a1b2c3=a1b2ffc3  c9a1b2c3=a1b207c3
    caa1b2c3=a1b203c3  d7a1b2c3=a1b2c300  d8a1b2c3=a1b2c3ff  d9a1b2c3=a1b2c308
    daa1b2c3=a1b2c304  f7=00000000  f8=ffffffff
"""
PC98_PICTURE_GROUPS = """
    01a1=70700007  02a1b2=70740043  03a1b2c3=74320065  04a1=40400004  05a1=73733337
    06=00000000  12a1b2=70720025  14a1=20200002  15a1=75755557  16=11111111
    22a1b2=70760061  24a1=10100001  25a1=76766667  26=22222222  34a1b2=60640042
    35a1b2=71751153  36=33333333  44a1b2=50540041  45a1b2=72762263  46=44444444
    54a1b2=30320021  55a1b2=74764465  56=55555555  66=66666666  76=77777777
"""
# The code, the bytes that it takes with the code, and the tile.
SNES_TILES = {
    2: """
    00 17 e61b5085baef24598ec3f82d6297cc01
    01  2 e6e6e6e6e6e6e6e6e6e6e6e6e6e6e6e6
    02  3 e61be61be61be61be61be61be61be61b
    03  9 e6e61b1b50508585babaefef24245959
    04  6 50501b1b1b1b8585baba1b1b1b1b1b1b
    05  7 baba1b1b1b1befef85851b1b85851b1b
    06 10 85ba1b501b50ef24598e1b501b501b50
    07 11 baef1b50baef24598ec31b501b50baef
    08 14 baef1b50598ec3f82d62598e1b50baef
    09 13 f82df82d598e00000000598ef82df82d
    0a 14 e6621bc350c3852dba2def2d242d592d
    0b 10 508e1b241b24858eba8e1b241b8e1b24
    0c 15 ba241b591b8eefc385f81b2d85621b97
    0d 15 ba8e1bc31b59eff8852d1b5985621b97
    0e 14 baf81bc31bc3efc3852d1b5985621bc3
    10 10 50000085ba0000000000ef000024598e
    11 10 50555585ba5555555555ef555524598e
    12 10 50aaaa85baaaaaaaaaaaefaaaa24598e
    13 10 50ffff85baffffffffffefffff24598e
    """,
    4: """
    00 33 e61b366b5085a0d5baef0a3f245974a98ec3de13f82d487d6297b2e7cc011c51
    01  2 e6e6e6e6e6e6e6e6e6e6e6e6e6e6e6e6e6e6e6e6e6e6e6e6e6e6e6e6e6e6e6e6
    02  5 e61b5085e61b5085e61b5085e61b5085e61b5085e61b5085e61b5085e61b5085
    03 18 ef24598e1b5085ba1b5085bac3f82d6297cc01361b5085ba1b5085ba1b5085ba
    04 15 24598ec324598ec324598ec324598ec3f82d629724598ec324598ec324598ec3
    05 16 24598ec324598ec324598ec32d6297cc2d6297cc2d6297cc2d6297cc2d6297cc
    06 21 366ba0d524598ec324598ec32d6297cc2d6297cc2d6297cc2d6297cc2d6297cc
    07  2 00ffff0000ffff0000ffff0000ffff0000ffff0000ffff0000ffff0000ffff00
    08 19 1b5085baffffaaff0055aa00598ec3f82d6297cc55000000aa55ff00ffaaaa55
    09 31 e624cc74e65901a9508e36dee6c36b13e6f8a048852dd57dba620ab2ef973fe7
    0a 31 e68ecc741b8e01a950f836de852d6b13ba62a048ef97d57d248e0ab2598e3fe7
    0b 29 e624620ae68e973f50c3cc74e62401a9e62436de85f86b13ba24a048ef2dd57d
    0c 30 e68e363f1bc3367450f8a0a9852d36deba62d513ef97364824cc367d59010ab2
    0d 32 e624cca9e65936de508e6b13e6c3a048e6f8d57d852d0ab2ba623fe7ef97741c
    0e 32 e68ecca91b8e36de50f86b13852da048ba62d57def970ab2248e3fe7598e741c
    0f 26 e624626be68e62a050c362d5e624cc0ae624623f85f80174ba2436a9ef2d62de
    10 32 e68e36de1bc36bde50f8a048852dd57dba620adeef973fb224cc74e75901a91c
    11 29 e624cc74e65901de508e3613e6c36b74e6f8a048852dd574ba620a7def973f74
    12 29 e68ecc741b8e01de50f83613852d6b74ba62a048ef97d574248e0a7d598e3f74
    13 25 e624620ae68e970a50c3cc0ae624010ae624360a85f86b0aba24a074ef2dd5a9
    14 28 e68e36a91bc336de50f8a03f852d3613ba62d53fef97363f24cc363f59010a48
    15 28 e624cc13e65936a9508e6ba9e6c3a0a9e6f8d5a9852d0a48ba623fa9ef9774a9
    16 28 e68ecc131b8e36a950f86ba9852da0a9ba62d5a9ef970a48248e3fa9598e74a9
    17 26 e62462d5e68e620a50c3623fe624cc74e62462a985f8016bba2436deef2d626b
    """,
}


def pairs(table):
    return [entry.split("=") for entry in table.split()]


def test_pc98_blocks():
    for block, groups in pairs(PC98_BLOCKS):
        assert packing.unpack(bytes.fromhex("00 01020304 00 05060708" + block))[8:].hex() == groups


def test_pc98_picture_groups():
    for block, pixels in pairs(PC98_PICTURE_GROUPS):
        assert [*pictures.decode(bytes.fromhex("01000100" + block)).pixels] == [*map(int, pixels)]


def test_pc98_colours_are_green_red_blue():
    assert palette.decode(bytes.fromhex("2301") * 7).colors[1] == (0x22, 0x11, 0x33)


@pytest.mark.parametrize("planes", SNES_TILES)
def test_snes_tile_codes(planes):
    operands = bytes((0xE6 + 0x35 * index) % 256 for index in range(60))
    for code, length, tile in map(str.split, SNES_TILES[planes].strip().splitlines()):
        reader = ByteReader(bytes.fromhex(code) + operands)
        assert tile_packing.read_tiles(reader, 1, planes)[0].hex() == tile, code
        assert reader.position == int(length), code


@pytest.mark.parametrize(
    ("header", "samples"),
    [
        ("80", [1792, 256, -2048, -256, 768, 0]),
        ("84", [1792, 1936, -234, -476, 320, 300]),
        ("88", [1792, 3672, 3270, 2532, 2528, 2444]),
        ("8c", [1792, 3476, 2740, 1840, 1846, 1820]),
    ],
)
def test_snes_sample_filters(header, samples):
    assert brr.decode_brr(bytes.fromhex(header + "718f30").ljust(9, b"\0"))[:6] == samples


def test_snes_bank_of_samples():
    assert brr.write_bank([brr.BrrSample(b"a", b"bc")]) == b"\1" + b"\1\0" + b"\2\0" + b"abc"


def test_dat_files():
    assert archive.build_v1({0x0102: b"\5\6"}) == bytes.fromhex(
        "09000000 0a00  f4 0506  0100 0201 06000000 0200"
    )
    assert archive.build({b"PAHS": {7: b"\5"}}) == bytes.fromhex(
        "08000000 1500  fa 05  0100 50414853 0800  0100 0700 06000000 0100 400000"
    )


@pytest.mark.parametrize(
    ("method", "stream"),
    [(0, "12345678"), (1, "0312345678"), (2, "0312563478"), (3, "0f12345678"), (4, "0f12563478")],
)
def test_dos_picture_methods(method, stream):
    found = picture.decode(bytes.fromhex(f"0200 0400 00 b{method} {stream}"))
    assert (found.width, found.height, [*found.pixels]) == (4, 2, [1, 2, 3, 4, 5, 6, 7, 8])


def test_dos_sounds():
    early = sound.wave_header(bytes.fromhex("81 f82a 0200 0000 08 8081"))
    assert early == sound.WaveHeader(is_late=False, loops=True, rate=11000, length=2)
    late = sound.wave_header(bytes.fromhex("01 f82a 08 0300 0100 0200 808182"))
    assert late == sound.WaveHeader(True, False, 11000, 3, loop_start=1, loop_end=2)
    tune = sound.decode_tune(bytes.fromhex("00 4800 b80105 000002 1200"), version=1)
    assert tune == (72, [(440, 5), (0, 2)])


def test_plv_header():
    stored = b"POP_LVL" + bytes.fromhex("01 02 03 04000000 02000000 05 aabb 01000000 cc")
    fields = plv.Plv(
        game=1, version=2, number=3, field_count=4, checksum=5, level=b"\xaa\xbb", user_data=b"\xcc"
    )
    assert plv.encode(fields) == stored


def test_pop2_palette_and_text():
    found = palettes.read_shape_palette(bytes.fromhex("0100 0200 0300 01 040506 07"))
    assert found == palettes.ShapePalette(
        first_picture=1, pictures=2, banks=3, colors=b"\4\5\6", trailer=b"\7"
    )
    assert text.unpack(bytes.fromhex("0300 10c8")) == b"tea"
