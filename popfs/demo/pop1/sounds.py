"""The sample game's sound: a chime, two tunes for the speaker and for FM, and the FM bank."""

from popfs.demo.art import music
from popfs.demo.art.music import DemoNote, DemoTune
from popfs.media import midi
from popfs.media.midi import MidiEvent
from popfs.platforms.dos.formats import sound

_BUTTON, _LEVEL_COMPLETE, _MAIN_THEME = 10003, 10041, 10054
_TUNES = {_LEVEL_COMPLETE: music.FANFARE, _MAIN_THEME: music.THEME}
_SAMPLE_RATE = 11000
_TICKS_AN_EIGHTH = 240
_SPEAKER_TICKS_AN_EIGHTH = 10
_FM_OCTAVE = 12
"""The game plays FM notes an octave below what MIDI says."""

# Feedback, then for the modulator and the carrier: multiple, level, attack and decay, sustain and
# release, waveform.
_INSTRUMENTS = {
    "reed": "0a  21 1a 73 16 00  61 00 82 17 00",
    "lute": "06  03 1e f4 46 00  01 02 f3 45 00",
}


def fm_bank() -> bytes:
    records = (bytes(2) + bytes.fromhex(tone) + bytes(3) for tone in _INSTRUMENTS.values())
    return bytes([len(_INSTRUMENTS)]) + b"".join(records)


def waves() -> dict[int, bytes]:
    samples = bytes(128 + round(120 * level) for level in music.chime(_SAMPLE_RATE))
    header = sound.WaveHeader(is_late=False, loops=False, rate=_SAMPLE_RATE, length=len(samples))
    return {_BUTTON: sound.encode_wave(samples, header)}


def _speaker_tune(tune: DemoTune) -> bytes:
    """Each note ends in a short rest, or two of one pitch would run together."""
    notes = []
    for key, eighths in tune.melody:
        hertz = 0 if key is None else round(440 * 2 ** ((key - 69) / 12))
        notes += [(hertz, eighths * _SPEAKER_TICKS_AN_EIGHTH - 1), (0, 1)]
    ticks_a_second = _SPEAKER_TICKS_AN_EIGHTH * 2 * tune.tempo // 60
    return sound.encode_tune(sound.SpeakerTune(ticks_a_second, notes))


def speaker_tunes() -> dict[int, bytes]:
    return {id_: _speaker_tune(tune) for id_, tune in _TUNES.items()}


def _track(notes: list[DemoNote], channel: int) -> list[MidiEvent]:
    """Each channel plays the instrument of its own number."""
    events, now = [MidiEvent(0, midi.PROGRAM | channel, bytes([channel]))], 0
    for key, eighths in notes:
        start, now = now, now + eighths * _TICKS_AN_EIGHTH
        if key is not None:
            events.append(MidiEvent(start, midi.NOTE_ON | channel, bytes([key + _FM_OCTAVE, 96])))
            events.append(
                MidiEvent(now - 20, midi.NOTE_OFF | channel, bytes([key + _FM_OCTAVE, 0]))
            )
    return [*events, MidiEvent(now, midi.META, midi.END_OF_TRACK)]


def _midi_piece(tune: DemoTune) -> bytes:
    melody = [midi.tempo_event(0, 60_000_000 // tune.tempo), *_track(tune.melody, 0)]
    piece = midi.Midi(2 * _TICKS_AN_EIGHTH, [melody, _track(tune.bass, 1)])
    return bytes([sound.MIDI]) + midi.write_midi(piece)


def midi_pieces() -> dict[int, bytes]:
    return {id_: _midi_piece(tune) for id_, tune in _TUNES.items()}
