"""Making inputs that get past checksums and syntax, which changed bytes hardly ever do."""

import io
import json
import struct
import zlib

from PIL import Image

from popfs.media.png import SIGNATURE

_ODD_VALUES = (
    *(None, True, False, 0, 1, 2, -1, 3, 9, 24, 25, 31, 32, 127, 128, 254, 255, 256, 65535, 2**64),
    *(0.5, "", " ", "\0", "é", "\ud800", "²", "9" * 5000, "#ffffff", "00", "ff" * 24, [], {}),
)


def _places(value):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from _places(value[key])


def _wander(value, rng):
    while True:
        key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
        if not value[key] or not isinstance(value[key], dict | list) or rng.random() < 0.1:
            return value, key
        value = value[key]


def retyped(text, rng):
    """JSON with one value removed, doubled, or replaced by an odd one or by another of its own."""
    document = json.loads(text)
    holder, key = _wander(document, rng)
    old = holder[key]
    alike = [each[at] for each, at in _places(document) if type(each[at]) is type(old)]
    new = json.loads(json.dumps(rng.choice(alike if rng.random() < 0.5 else _ODD_VALUES)))
    action = rng.randrange(8)
    if action == 0:
        del holder[key]
    elif action == 1 and isinstance(holder, list):
        holder.insert(key, new)
    elif action == 1:
        holder[str(new)] = old
    elif action == 2 and isinstance(old, str):
        holder[key] = f"{old.partition(':')[0]}{rng.choice(':#+')}{rng.choice(_ODD_VALUES)}"
    else:
        holder[key] = new
    return json.dumps(document).encode()


def repainted(png, strokes):
    """A PNG with a rectangle for each five bytes. The first three choose its mode and size."""
    picture = Image.open(io.BytesIO(png))
    mode, *size = strokes[:3].ljust(3, b"\0")
    if mode >= 0xC0:
        picture = picture.crop((0, 0, size[0] + 1, size[1] + 1))
    colors = len(picture.getpalette()) // 3
    for x, y, width, height, color in zip(*(strokes[3 + n :: 5] for n in range(5)), strict=False):
        left, top = x * picture.width >> 8, y * picture.height >> 8
        picture.paste(color % colors, (left, top, left + width % 32 + 1, top + height % 32 + 1))
    file = io.BytesIO()
    if mode % 4:
        picture = picture.convert("RGBA").convert(("RGBA", "RGB", "LA")[mode % 4 - 1])
    picture.save(file, "PNG", compress_level=0)
    return file.getvalue()


def framed_png(data):
    """A PNG with right checksums, from bytes for its header, its colours and its rows."""
    width, height, depth, kind, interlaced, colors, alphas = data[:7].ljust(7, b"\0")
    rows = 7 + 3 * colors + alphas
    chunks = {
        b"IHDR": struct.pack(">IIBBxxB", width, height, depth, kind, interlaced),
        b"PLTE": data[7 : rows - alphas],
        b"tRNS": data[rows - alphas : rows],
        b"IDAT": zlib.compress(data[rows:]),
        b"IEND": b"",
    }
    return SIGNATURE + b"".join(
        len(body).to_bytes(4) + tag + body + zlib.crc32(tag + body).to_bytes(4)
        for tag, body in chunks.items()
    )


def overlaid(base, spans, data):
    """`base` with `data` dealt out over `spans`. Less data leaves the rest as it was."""
    out = bytearray(base)
    for span in spans:
        piece, data = data[: len(span)], data[len(span) :]
        out[span.start : span.start + len(piece)] = piece
    return bytes(out)
