"""Music as the machines played it, as WAV files that are made while they are read.

Making a stream reads the score, which gives its size. NumPy, soxr and ymfm load only when
something past the header is read.
"""

from collections.abc import Callable, Hashable, Sequence

from popfs.lazy import lazy_imports
from popfs.media.midi import read_midi
from popfs.media.score import Score, perform
from popfs.media.speaker import SpeakerNotes, tune_seconds
from popfs.media.synth.drivers import POP1_DRIVER, POP2_DRIVER, FmDriver
from popfs.media.synth.instruments import Sample, read_fm_bank, read_instruments, read_tones
from popfs.media.synth.signal import RATE, SNES_RATE
from popfs.media.synth.stream import RELEASE_SECONDS, SoundStream
from popfs.tree import View

with lazy_imports():
    from popfs.media.synth import opl, opn, sampler, square

__all__ = [
    "POP1_DRIVER",
    "POP2_DRIVER",
    "RELEASE_SECONDS",
    "FmDriver",
    "Sample",
    "SoundStream",
    "opl_stream",
    "opn_stream",
    "read_fm_bank",
    "read_tones",
    "sampler_stream",
    "sound_view",
    "speaker_stream",
]


def sound_view(
    sources: tuple[Hashable, ...],
    stream: Callable[[], SoundStream],
    *,
    resource: str = "",
    part: str = "",
) -> View:
    return View(
        sources, stream, lambda: len(stream()), resource=resource, part=part, is_recording=True
    )


def opn_stream(score: Score, tones: Sequence[bytes]) -> SoundStream:
    """A PC-98 score on the YM2203. `tones` has each tone's bytes, as `read_tones` finds them."""
    performance = perform(score)
    return SoundStream(lambda: opn.render(performance, tones), performance.seconds)


def opl_stream(song: bytes, bank: bytes, driver: FmDriver = POP1_DRIVER) -> SoundStream:
    """A standard MIDI file on the OPL2. `bank` is resource 1 of PRINCE.DAT, or PRESETS.DEF."""
    midi, instruments = driver.sequence(read_midi(song)), read_fm_bank(bank)
    return SoundStream(lambda: opl.render(midi, instruments, driver), midi.seconds())


def sampler_stream(
    score: Score, instruments: bytes, sample: Callable[[int], Sample | None]
) -> SoundStream:
    """An SNES song or effect, in stereo.

    `instruments` is the song's table of 11-byte records. `sample` decodes the sample with a given
    number, or returns None if there is none; it is called only once sound is wanted.
    """
    performance = perform(score)
    return SoundStream(
        lambda: sampler.render(performance, read_instruments(instruments), sample),
        performance.seconds,
        rate=SNES_RATE,
        channels=2,
    )


def speaker_stream(tune: SpeakerNotes) -> SoundStream:
    """(hertz, seconds) notes as a square wave, with 0 for a rest. The speaker has no release."""
    return SoundStream(lambda: square.render(tune, RATE), tune_seconds(tune), release=0)
