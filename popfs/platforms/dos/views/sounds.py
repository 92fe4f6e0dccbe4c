"""Sound resources as files in wav/ and mid/."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial

from popfs.errors import PopfsError
from popfs.lazy import lazy_imports
from popfs.media import midi, speaker, wav
from popfs.platforms.base import Problem
from popfs.platforms.dos.formats import sound
from popfs.platforms.dos.formats.archive import DatResource
from popfs.platforms.dos.formats.sound import WaveHeader
from popfs.platforms.dos.views.dat import DatFile
from popfs.tree import Edit, Folder, StoredResource, View

with lazy_imports():
    from popfs.media import synth, wav_import
    from popfs.platforms.dos.formats import songs as song_format

POP2_BANK_FILE = "PRESETS.DEF"
"""Where the second game keeps its FM instruments."""
_PLAYABLE_RATES = range(2000, 22051)
_USUAL_RATE = 11000
_DULL_BELOW = 8000
"""Of the stock sounds, only the one that loops has a lower rate."""
_INSTRUMENT_BYTES = 16


@dataclass
class Sounds:
    """The sounds of one DAT file."""

    dat: DatFile
    waves: Sequence[DatResource]
    tunes: Sequence[DatResource]
    songs: Sequence[DatResource]
    fm_songs: Sequence[DatResource]
    """Those of the songs that are meant for the FM chip."""
    bank_file: str
    read_bank: Callable[[], bytes]

    @cached_property
    def bank(self) -> bytes | None:
        """A count, and at least that many instruments."""
        data = self.read_bank() if self.fm_songs else b""
        return data if data and 0 < data[0] * _INSTRUMENT_BYTES < len(data) else None

    @property
    def _driver(self) -> "synth.FmDriver":
        return synth.POP2_DRIVER if self.dat.archive.version == 2 else synth.POP1_DRIVER

    def folders(self) -> dict[str, Folder | None]:
        return {
            "wav": self.dat.folder(
                ".wav",
                (self.waves, self._wave),
                (self.tunes, self._tune_wave),
                (self.fm_songs if self.bank else (), self._song_wave),
            ),
            "mid": self.dat.folder(".mid", (self.songs, self._song), (self.tunes, self._tune_midi)),
        }

    def problems(self) -> list[Problem]:
        if self.bank or not self.fm_songs:
            return []
        message = (
            "the music has no WAV files, because its FM instruments are missing: "
            f"they come from the {self.bank_file} beside this file"
        )
        return [Problem("note", self.dat.location.path("mid", ""), message)]

    def _wave(self, resource: DatResource) -> View:
        header, target = sound.wave_header(resource.data), self.dat.stored(resource)
        assert header is not None
        return View(
            (target.stored,),
            lambda: wav.write_wav(sound.decode_wave(target.stored), header.rate, bits=8),
            wav.wav_size(header.length, bits=8),
            partial(_save_wave, target, header),
            target.raw_path,
        )

    def _song(self, resource: DatResource) -> View:
        target = self.dat.stored(resource)

        def decode() -> bytes:
            midi.read_midi(target.stored[1:])
            return target.stored[1:]

        def encode(data: bytes) -> Edit:
            old = None
            with suppress(PopfsError):
                old = midi.read_midi(target.stored[1:])
            if old and midi.unwrapped(data) == target.stored[1:]:
                return target.save(target.stored)
            song, warnings = song_format.encode_song(data, old, self.dat.archive.version)
            return target.save(target.stored[:1] + song, *warnings)

        def lint() -> list[str]:
            if not self.bank or resource not in self.fm_songs:
                return []
            song, bank = midi.read_midi(target.stored[1:]), synth.read_fm_bank(self.bank)
            return song_format.program_warnings(song, bank, self._driver)

        size = len(target.stored) - 1
        return View((target.stored,), decode, size, encode, target.raw_path, lint=lint)

    def _song_wave(self, resource: DatResource) -> View:
        assert self.bank is not None
        stream = partial(synth.opl_stream, resource.data[1:], self.bank, self._driver)
        return synth.sound_view(
            (resource.data, self.bank), stream, resource=self.dat.raw_path(resource)
        )

    def _tune_wave(self, resource: DatResource) -> View:
        return synth.sound_view(
            (resource.data,),
            lambda: synth.speaker_stream(self._notes(resource)),
            resource=self.dat.raw_path(resource),
        )

    def _notes(self, resource: DatResource) -> speaker.SpeakerNotes:
        tune = sound.decode_tune(resource.data, self.dat.archive.version)
        return [(frequency, ticks / tune.rate) for frequency, ticks in tune.notes]

    def _tune_midi(self, resource: DatResource) -> View:
        return self.dat.stored(resource).view(lambda _: speaker.speaker_midi(self._notes(resource)))


def _rate_for(saved: wav.Wav, old: WaveHeader) -> int:
    # A sound that is already in the game's form is stored sample for sample.
    is_native = (saved.channels, saved.width) == (1, 1) and saved.frames <= old.most_samples
    if is_native and saved.rate in _PLAYABLE_RATES:
        return saved.rate
    # A low rate that an earlier save left should not dull every later one.
    better = max(old.rate, min(saved.rate, _USUAL_RATE))
    fits = saved.frames * better <= old.most_samples * saved.rate
    return better if old.rate < _DULL_BELOW and not old.loops and fits else old.rate


def _save_wave(target: StoredResource, old: WaveHeader, data: bytes) -> Edit:
    saved = wav.read_wav(data)
    rate = _rate_for(saved, old)
    most = max(old.most_samples, old.length)
    samples, warnings = wav_import.import_wav(saved, rate, bits=8, max_frames=most)
    if rate < min(saved.rate, _DULL_BELOW):
        warnings += (
            f"{rate:,} Hz is a low rate, which sounds dull; for another, "
            f"save 8-bit mono at up to {_PLAYABLE_RATES[-1]:,} Hz",
        )
    header = old._replace(rate=rate, length=len(samples))
    if header == old and sound.holds(target.stored, samples):
        return target.save(target.stored, *warnings)
    if header != old and (old.loop_start or old.loop_end):
        header = header._replace(loop_start=0, loop_end=0)
        warnings += ("the loop points belonged to the old sound, and now span all of this one",)
    return target.save(sound.encode_wave(samples, header), *warnings)
