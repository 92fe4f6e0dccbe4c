"""Turning a saved WAV file into a game's samples. NumPy and soxr load only to convert one."""

from popfs import limits
from popfs.errors import TooLarge
from popfs.lazy import lazy_imports
from popfs.media.wav import Wav, check_rate, read_wav

with lazy_imports():
    from popfs.media import wav_convert


def import_wav(
    data: bytes | Wav, rate: int, *, bits: int = 8, max_frames: int = limits.UNPACKED_BYTES
) -> tuple[bytes, tuple[str, ...]]:
    """A saved file as mono samples of 8 or 16 bits at `rate`, and warnings.

    Samples that need no conversion come back exactly. To keep the file's own rate where the game
    allows it, look at `read_wav(data).rate` first.
    """
    wav = data if isinstance(data, Wav) else read_wav(data)
    check_rate(rate)
    frames = max(1, round(wav.frames * rate / wav.rate))
    if frames > max_frames:
        longest = max_frames * 100 // rate / 100
        raise TooLarge(
            f"the sound lasts {wav.frames / wav.rate:,.2f} s, and the longest that fits is "
            f"{longest:,.2f} s ({max_frames:,} samples at {rate:,} Hz)"
        )
    if (wav.rate, wav.channels, wav.width * 8) == (rate, 1, bits):
        return wav.samples, ()
    return wav_convert.convert(wav, rate, bits, frames)
