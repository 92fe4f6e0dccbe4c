"""Small resources of our own, and ways to edit their views."""

import io
import json
import math
import struct
import wave

from tests.platforms.dos.files import dat_of


def level(marker=0):
    """One room with a floor. The marker goes where the game does not look."""
    data = bytearray(2305)
    data[20:30] = [1] * 10
    data[2048:2050] = 1, marker
    data[2112:2115] = 1, 21, 0
    data[2119:2143] = [30] * 24
    return bytes(data)


def palette(pictures=1, shade=0):
    colors = bytes(part for n in range(16) for part in (4 * n, 63 - n, shade))
    return bytes([pictures, 0, 0, 16]) + colors + bytes(range(48))


PICTURE = b"\x02\x00\x04\x00\x00\xb0" + b"\x01\x23\x45\x6f"
GUARD_COLORS = bytes((n * 7 + 1) % 64 for n in range(7 * 48))
FM_BANK = b"\x01" + bytes.fromhex("0000 01 213ff00f00 2100f00f00 000000")
SAMPLES = bytes(128 + round(100 * math.sin(n / 4)) for n in range(400))
EARLY_WAVE = struct.pack("<BHHHB", 0x81, 11000, len(SAMPLES), 0, 8) + SAMPLES
LATE_WAVE = struct.pack("<BHBHHH", 1, 11000, 8, len(SAMPLES), 100, 300) + SAMPLES
TUNE = struct.pack("<BHHBHBHBH", 0, 60, 440, 30, 0, 15, 880, 15, 18)
_TRACK = bytes.fromhex("00903c60 60803c00 00ff2f00")
MIDI = b"MThd" + struct.pack(">IHHH", 6, 0, 1, 96) + b"MTrk" + len(_TRACK).to_bytes(4) + _TRACK
SAV = struct.pack("<hHHH", 45, 600, 3, 4)
HOF = (b"\x01\x00" + struct.pack("<25shH", b"Zo\x89\0junk", 12, 34)).ljust(176, b"\0")

PRINCE_DAT = dat_of([(1, FM_BANK), (10, GUARD_COLORS)])
EVERYTHING = dat_of(
    [
        (10, GUARD_COLORS),
        (400, palette()),
        (401, PICTURE),
        (2001, level()),
        (10000, EARLY_WAVE),
        (10001, LATE_WAVE),
        (10002, TUNE),
        (10024, b"\x02" + MIDI),
    ]
)


def edit_json(image, path, change):
    value = json.loads(image.read(path))
    change(value)
    return image.write(path, json.dumps(value))


def as_png(picture):
    out = io.BytesIO()
    picture.save(out, "PNG")
    return out.getvalue()


def as_wav(samples, rate, width=1, channels=1):
    out = io.BytesIO()
    with wave.open(out, "wb") as file:
        file.setparams((channels, width, rate, 0, "NONE", ""))
        file.writeframes(samples)
    return out.getvalue()


def from_wav(data):
    with wave.open(io.BytesIO(data)) as file:
        return file.getframerate(), file.readframes(file.getnframes())
