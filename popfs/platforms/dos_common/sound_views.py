"""Sound resources as files in wav/ and mid/."""

from functools import partial

from popfs.media import midi, speaker, wav
from popfs.platforms.dos_common import sound
from popfs.platforms.dos_common.dat import Slot
from popfs.platforms.dos_common.sound import WaveHeader
from popfs.tree import Edit, View

_PLAYABLE_RATES = range(2000, 22051)
_BANK_RECORD = 16


def wave_view(slot: Slot, header: WaveHeader) -> View:
    return View(
        (slot.data,),
        lambda: wav.write_wav(sound.decode_wave(slot.data), header.rate, bits=8),
        wav.wav_size(header.length, bits=8),
        partial(_save_wave, slot, header),
        slot.raw_path,
    )


def _save_wave(slot: Slot, old: WaveHeader, data: bytes) -> Edit:
    saved = wav.read_wav(data)
    # A sound that is already in the game's form is stored sample for sample.
    is_native = (saved.channels, saved.width) == (1, 1) and saved.frames <= old.most_samples
    rate = saved.rate if is_native and saved.rate in _PLAYABLE_RATES else old.rate
    most = max(old.most_samples, old.length)
    samples, warnings = wav.import_wav(saved, rate, bits=8, max_frames=most)
    header = old._replace(rate=rate, length=len(samples))
    if header == old and sound.holds(slot.data, samples):
        return slot.save(slot.data, warnings)
    if header != old and (old.loop_start or old.loop_end):
        header = header._replace(loop_start=0, loop_end=0)
        warnings += ("the loop points belonged to the old sound, and now span all of this one",)
    return slot.save(sound.encode_wave(samples, header), warnings)


def midi_view(slot: Slot) -> View:
    def decode() -> bytes:
        midi.read_midi(slot.data[1:])
        return slot.data[1:]

    def encode(data: bytes) -> Edit:
        midi.check_midi(data)
        return slot.save(slot.data[:1] + data)

    return View((slot.data,), decode, len(slot.data) - 1, encode, slot.raw_path)


def _notes(data: bytes, version: int) -> speaker.Tune:
    tune = sound.decode_tune(data, version)
    return [(frequency, ticks / tune.rate) for frequency, ticks in tune.notes]


def tune_midi_view(slot: Slot, version: int) -> View:
    return View(
        (slot.data,),
        lambda: speaker.speaker_midi(_notes(slot.data, version)),
        resource=slot.raw_path,
    )


def is_fm_bank(data: bytes) -> bool:
    """A count, and at least that many instruments."""
    return len(data) > 1 and 0 < data[0] * _BANK_RECORD < len(data)
