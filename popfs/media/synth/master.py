"""From a machine's sound to 16-bit samples: no offset, no clipping, and a quiet end."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from popfs.media.synth.signal import Sound

CEILING = 0.89
"""1 dB below full scale."""
_BLOCK = 128
_PIECE = 64 * _BLOCK
_OFFSET_TRACKING = 0.1
"""How far the estimate of the offset moves towards each block's mean: a high-pass near 5 Hz."""
_RECOVERY = 1.004
"""How much the gain may rise in a block, after a loud passage has pushed it down."""


def _even_pieces(source: Iterator[Sound], channels: int) -> Iterator[Sound]:
    silence = np.zeros((_PIECE, channels), np.float32)
    held: Sound = silence[:0]
    while True:
        while len(held) < _PIECE:
            held = np.concatenate((held, next(source, silence)))
        yield held[:_PIECE]
        held = held[_PIECE:]


def _between_blocks(edges: Sound) -> Sound:
    """A value for each frame, from the values at the blocks' edges."""
    ramp = (np.arange(_BLOCK) / _BLOCK)[None, :, None]
    values: Sound = edges[:-1, None] + np.diff(edges, axis=0)[:, None] * ramp
    return values.reshape(_PIECE, -1)


def _centred(pieces: Iterator[Sound], channels: int) -> Iterator[Sound]:
    offset = np.zeros(channels)
    for piece in pieces:
        edges = [offset]
        for mean in piece.reshape(-1, _BLOCK, channels).mean(axis=1):
            offset = offset + (mean - offset) * _OFFSET_TRACKING
            edges.append(offset)
        yield piece - _between_blocks(np.array(edges))


def _limited(pieces: Iterator[Sound]) -> Iterator[Sound]:
    """Turns the gain down just before a peak: the gain at an edge suits both its blocks."""
    gain = 1.0
    for piece, following in pairwise(pieces):
        blocks = np.concatenate((piece, following[:_BLOCK])).reshape(_PIECE // _BLOCK + 1, -1)
        allowed = (CEILING / np.maximum(np.abs(blocks).max(axis=1), CEILING)).tolist()
        edges = [gain := min(gain, allowed[0])]
        edges += [gain := min(gain * _RECOVERY, *pair) for pair in pairwise(allowed)]
        yield piece * _between_blocks(np.array(edges)[:, None])


def master(source: Iterator[Sound], frames: int, channels: int, fade: int) -> Iterator[bytes]:
    """Exactly `frames` frames, of which the last `fade` fade out."""
    pieces = _limited(_centred(_even_pieces(source, channels), channels))
    for start, piece in zip(range(0, frames, _PIECE), pieces, strict=False):
        left = frames - 1 - np.arange(start, min(start + _PIECE, frames))
        gains = np.minimum(left / max(fade, _BLOCK), 1) * 32767
        yield np.rint(piece[: len(left)] * gains[:, None]).astype("<i2").tobytes()
