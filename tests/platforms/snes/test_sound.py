import io
import wave

import numpy as np
import pytest

from popfs.errors import ReadOnly, TooLarge
from popfs.media.wav import write_wav

EFFECT, TONE = "wav/samples/effects/00.wav", "wav/samples/music/00.wav"


def frames(data):
    with wave.open(io.BytesIO(data)) as file:
        pcm = np.frombuffer(file.readframes(file.getnframes()), "<i2")
        return pcm.reshape(-1, file.getnchannels()), file.getframerate()


def pitch(pcm, rate):
    return np.abs(np.fft.rfft(pcm.mean(axis=1), 8 * rate)).argmax() / 8


def sine(hertz, count, rate, loop_start=None):
    pcm = (12000 * np.sin(np.arange(count) * hertz * 2 * np.pi / rate)).astype("<i2")
    return write_wav(pcm.tobytes(), rate, loop_start=loop_start)


def loop_start(wav):
    return int.from_bytes(wav[wav.rindex(b"smpl") + 52 :][:4], "little")


def test_a_saved_sample_is_resampled_and_heard_in_the_effects(demo):
    effect = demo.read("wav/effects/00.wav")
    demo.write(EFFECT, sine(500, 9000, 44100))
    assert pitch(*frames(demo.read(EFFECT))) == pytest.approx(500, abs=1)
    assert demo.read("wav/effects/00.wav") != effect
    assert np.abs(frames(demo.read("wav/effects/00.wav"))[0]).max() > 1000


def test_a_song_is_played_in_stereo_at_its_written_pitch(demo):
    pcm, rate = frames(demo.read("wav/music/03.wav"))
    assert pcm.shape[1] == 2
    assert pitch(pcm[: rate // 5, :1], rate) == pytest.approx(293.7, abs=2)


def test_a_saved_sample_leaves_the_others_and_keeps_its_loop(demo):
    other = demo.read("wav/samples/music/01.wav")
    warnings = demo.write(TONE, sine(1000, 325, 32000))
    assert loop_start(demo.read(TONE)) == 128
    assert "the loop lost 5 samples" in warnings[0]
    assert demo.read("wav/samples/music/01.wav") == other


def test_a_loop_point_in_the_file_wins_and_moves_to_a_block(demo):
    demo.write(TONE, sine(1000, 100, 32000, loop_start=36))
    assert (loop_start(demo.read(TONE)), len(frames(demo.read(TONE))[0])) == (48, 112)


def test_what_follows_a_loop_is_cut_off(demo):
    wav = bytearray(sine(1000, 800, 32000, loop_start=320))
    wav[-12:-8] = (639).to_bytes(4, "little")
    assert "lost its last 160 samples" in demo.write(TONE, bytes(wav))[0]
    assert (loop_start(demo.read(TONE)), len(frames(demo.read(TONE))[0])) == (320, 640)


def test_a_sound_too_short_for_its_loop_loops_whole(demo):
    assert "all of it loops" in demo.write(TONE, sine(1000, 5, 32000))[0]
    assert loop_start(demo.read(TONE)) == 0


def test_samples_must_fit_the_sound_memory(demo):
    with pytest.raises(TooLarge, match=r"longest that fits is 2\.8\d s"):
        demo.write(TONE, sine(500, 100_000, 32000))


@pytest.mark.parametrize("path", ["wav/effects/00.wav", "maps/01.png", "plans/01.png"])
def test_what_popfs_renders_is_read_only(demo, path):
    with pytest.raises(ReadOnly):
        demo.write(path, demo.read(path))
