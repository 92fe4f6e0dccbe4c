"""A WAV file that is rendered as far as it has been read."""

import threading
from collections.abc import Callable, Iterator

from popfs.lazy import lazy_imports
from popfs.media.synth.signal import RATE, Sound
from popfs.media.wav import wav_header, wav_size

with lazy_imports():
    from popfs.media.synth import master


RELEASE_SECONDS = 1.0
"""What follows the last tick of a song, for notes and echo to die away."""


class SoundStream:
    """`render` yields sound in pieces of any length. Silence follows if it ends early.

    The pieces do not depend on what is read, so any order of reading gives the same bytes.
    """

    def __init__(
        self,
        render: Callable[[], Iterator[Sound]],
        seconds: float,
        *,
        rate: int = RATE,
        channels: int = 1,
        release: float = RELEASE_SECONDS,
    ) -> None:
        frames = round((seconds + release) * rate)

        def start() -> Iterator[bytes]:
            return master.master(render(), frames, channels, fade=round(release / 2 * rate))

        self._start = start
        self._size = wav_size(frames, channels=channels)
        self._header = wav_header(frames, rate, channels=channels)
        self._made = bytearray(self._header)
        self._pieces: Iterator[bytes] | None = None
        self._position = 0
        """Where the next of `_pieces` belongs. After a failure it starts again from the header."""
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return self._size

    def read(self, offset: int, length: int) -> bytes:
        end = min(offset + length, self._size)
        # `_made` only grows, so a reader of the start need not wait for one who is far ahead.
        while offset < end and len(self._made) < end:
            with self._lock:
                if len(self._made) < end:
                    self._advance()
        return bytes(self._made[offset:end])

    def _advance(self) -> None:
        pieces, self._pieces = self._pieces, None
        if pieces is None:
            pieces, self._position = self._start(), len(self._header)
        piece = next(pieces)
        if self._position == len(self._made):
            self._made += piece
        self._position += len(piece)
        if self._position < self._size:
            self._pieces = pieces
