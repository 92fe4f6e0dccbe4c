"""The arithmetic behind `import_wav`: mixing down, resampling and rounding."""

import numpy as np
from numpy.typing import NDArray

from popfs.errors import Invalid, MissingLibrary
from popfs.lazy import lazy_imports
from popfs.media.wav import Wav

with lazy_imports():
    import soxr

_LARGEST_RATIO = 256
"""The resampler's time and memory grow with the ratio of the two rates."""


def _mono(wav: Wav) -> NDArray[np.float32]:
    """The mean of the channels, with full scale at 1."""
    values: NDArray[np.floating]
    if wav.is_float:
        stored = np.frombuffer(wav.samples, f"<f{wav.width}")
        if not np.isfinite(stored).all():
            raise Invalid("the WAV file holds samples that are not numbers")
        values = stored.clip(-1e6, 1e6).astype(np.float32)
    elif wav.width == 1:
        values = (np.frombuffer(wav.samples, np.uint8).astype(np.float32) - 128) / 128
    else:
        stored = np.frombuffer(wav.samples, np.uint8).reshape(-1, wav.width)
        widened = np.zeros((len(stored), 4), np.uint8)
        widened[:, 4 - wav.width :] = stored
        values = widened.view("<i4").astype(np.float32) / 2**31
    mono: NDArray[np.float32] = values.reshape(-1, wav.channels).mean(axis=1)
    return mono


def convert(wav: Wav, rate: int, bits: int, frames: int) -> tuple[bytes, tuple[str, ...]]:
    if max(rate, wav.rate) > min(rate, wav.rate) * _LARGEST_RATIO:
        raise Invalid(f"{wav.rate:,} Hz is too far from {rate:,} Hz to convert")
    sound = _mono(wav)
    warnings = []
    if wav.rate != rate:
        try:
            sound = soxr.resample(sound, wav.rate, rate)[:frames]
        except MissingLibrary as error:
            error.cause += f"; save the sound at {rate:,} Hz"
            raise
        sound = np.pad(sound, (0, frames - len(sound)))
        warnings.append(f"the sound was resampled from {wav.rate:,} Hz to {rate:,} Hz")
    # Resampling overshoots on loud sounds, and floats may pass full scale.
    if (peak := float(np.abs(sound).max())) > 1.01:
        sound = sound / peak
        warnings.append(f"the sound was made {20 * np.log10(peak):.1f} dB quieter, not to clip")
    full = 1 << bits - 1
    levels = np.rint(sound * full).clip(-full, full - 1)
    samples = (levels + 128).astype(np.uint8) if bits == 8 else levels.astype("<i2")
    return samples.tobytes(), tuple(warnings)
