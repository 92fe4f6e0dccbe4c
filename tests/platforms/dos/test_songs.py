"""MIDI songs as each of the two games reads them."""

import io
import wave

import mido
import numpy as np
import pytest

from tests.platforms.dos.files import dat2_of, dat_of
from tests.support import MemoryImage

MID, WAV = "mid/res10024.mid", "wav/res10024.wav"
SINE = bytes.fromhex("000000 213ff00f00 2100f00f00 000000")
BANK = b"\4" + SINE + SINE + bytes(16) + SINE
NOTE = "00 905164 60 805100"
"""Half a second of key 81."""
END = "00 ff2f00"


def midi_of(*tracks):
    bodies = [bytes.fromhex(f"{track} {END}") for track in tracks]
    head = b"MThd\0\0\0\6\0" + bytes([len(tracks) > 1, 0, len(tracks), 0, 96])
    return head + b"".join(b"MTrk" + len(body).to_bytes(4) + body for body in bodies)


def pop1(*tracks):
    song = dat_of([(10024, b"\2" + midi_of(*tracks))])
    return MemoryImage({"SONGS.DAT": song, "PRINCE.DAT": dat_of([(1, BANK)])}, "SONGS.DAT")


def pop2(*tracks):
    song = dat2_of({"SND": [(10024, b"\2" + midi_of(*tracks), b"\x40\0\0")]})
    return MemoryImage({"SONGS.DAT": song, "PRESETS.DEF": BANK}, "SONGS.DAT")


def sound_of(image):
    with wave.open(io.BytesIO(image.read(WAV))) as file:
        return np.frombuffer(file.readframes(file.getnframes()), "<i2")


def seconds(image):
    return len(sound_of(image)) / 44100 - 1


def cents_above_440(image, start=0.0):
    part = sound_of(image)[round(start * 44100) :][:8820]
    if part.std() < 30:
        return None
    peak = np.abs(np.fft.rfft(part * np.hanning(len(part)), 1 << 19)).argmax()
    return 1200 * np.log2(peak * 44100 / (1 << 19) / 440)


def game_message(values):
    return f"00 f0 {len(bytes.fromhex(values)) + 4:02x} 000034 {values} f7"


def test_the_violin_is_silent_and_the_warning_says_what_sounds(samples):
    game = MemoryImage.load(samples / "dos-game")
    assert not any(game.tree.view(path).lint() for path in game.views("mid/MIDISND1"))
    violin = (samples / "faults/violin.mid").read_bytes()
    (warning,) = game.write("mid/MIDISND1/res10024.mid", violin)
    assert "program 40 are silent" in warning
    assert warning.endswith("0–17, 45–74")


@pytest.mark.parametrize("game", [pop1, pop2])
@pytest.mark.parametrize(
    ("track", "codes"),
    [
        (f"00 c002 {NOTE}", ["blank-instrument"]),
        ("00 925164 60 825100", ["blank-instrument"]),
        (f"00 c002 00 c001 {NOTE}", []),
        (f"00 c063 {NOTE}", ["missing-instrument"]),
    ],
)
def test_programs_without_a_sound_are_named(game, track, codes):
    image = game(NOTE)
    warnings = image.write(MID, midi_of(track))
    assert [warning.code for warning in warnings] == codes
    assert all(warning.endswith("0–1, 3") for warning in warnings)
    assert (cents_above_440(image) is None) == (codes == ["blank-instrument"])


@pytest.mark.parametrize(
    ("saved", "stored"),
    [
        ("00 905164 00 f00201f7 60 5100", "00 905164 00 f00201f7 60 905100"),
        ("00 905164 00 f00201f7 00 ff0100 60 5100", "00 905164 00 f00201f7 00 ff0100 60 905100"),
        ("30 905164 60 5100", "00 ff0100 30 905164 60 5100"),
        ("00 905164 00 ff0100 60 5100", "00 905164 00 ff0100 60 5100"),
    ],
)
def test_pop1_stores_what_sdlpop_reads_rightly(saved, stored):
    image = pop1(NOTE)
    assert image.write(MID, midi_of(saved)) == []
    assert image.read(MID) == midi_of(stored)


@pytest.mark.parametrize("game", [pop1, pop2])
def test_a_stored_song_is_never_rewritten_by_saving_it_back(game):
    image = game("00 ff510307a120", "30 905164 00 f00201f7 60 5100")
    before = image.snapshot
    assert image.write(MID, image.read(MID)) == []
    assert image.snapshot is before


def test_an_rmid_file_is_stored_without_its_wrapping():
    image, song = pop1(NOTE), midi_of(NOTE, NOTE)
    body = b"RMIDdata" + len(song).to_bytes(4, "little") + song
    assert image.write(MID, b"RIFF" + len(body).to_bytes(4, "little") + body) == []
    assert image.read("raw/res10024.bin") == b"\2" + song


@pytest.mark.parametrize(
    ("before", "cents"),
    [
        ("", -16),
        ("00 e00060", 584),
        ("00 b06400 00 b00602 00 e00000", -216),
        ("00 b00602 00 e00060", 584),
        (game_message("00 00 7f"), -116),
        (game_message("21 01 00"), None),
        (game_message("22 01 00"), -16),
        (game_message("00 01 00") + game_message("00 02 00"), -16),
        (game_message("00 03 00 02"), None),
        (game_message("00 03 00 02") + game_message("00 04"), -16),
        (game_message("00 05 00"), None),
        (game_message("00 03 00 0f") + game_message("00 06"), None),
        ("00 c002 00 c063", None),
    ],
)
def test_pop2_bends_mutes_and_remaps(before, cents):
    assert cents_above_440(pop2(f"{before} {NOTE}")) == pytest.approx(cents, abs=4)


def test_only_pop2_bends_a_sounding_note():
    track = "00 905164 30 e00060 30 805100"
    assert cents_above_440(pop2(track), 0.28) == pytest.approx(584, abs=4)
    assert cents_above_440(pop1(track), 0.28) == pytest.approx(0, abs=4)


def test_pop2_swaps_a_tempos_low_bytes_and_follows_the_first_track():
    assert seconds(pop2(f"00 ff51030c3500 {NOTE}")) == pytest.approx(0x0C0035 / 1e6, abs=1e-4)
    assert seconds(pop2(NOTE, f"00 ff51030c3500 {NOTE} {NOTE}")) == pytest.approx(0.5, abs=1e-4)


def test_a_sequencers_file_plays_whole_and_in_time_in_pop2():
    image = pop2(NOTE)
    merged, tempo = image.write(MID, midi_of("00 ff510307a120", NOTE * 4))
    assert ("merged" in merged, "tempo" in tempo) == (True, True)
    assert seconds(image) == pytest.approx(2, abs=0.002)
    assert mido.MidiFile(file=io.BytesIO(image.read(MID))).type == 0


def test_an_edit_keeps_the_speed_that_pop2_played():
    image, longer = pop2(f"00 ff510307a120 {NOTE}"), midi_of(f"00 ff510307a120 {NOTE} {NOTE}")
    assert image.write(MID, longer) == []
    assert image.read(MID) == longer
