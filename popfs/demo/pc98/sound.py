"""The shared tunes as scores, for a reed, a lute and a drum."""

from popfs.demo.art.music import FANFARE, THEME, TICKS_AN_EIGHTH, DemoTune, score_phrase
from popfs.media.score import PC98
from popfs.platforms.pc98.formats.songs import write_song

_SSG_1, _FM_1, _FM_2 = 0, 3, 4
_TONES = (
    bytes.fromhex("2c 02010101 1e280408 18181414 04040303 00000000 16162727 0000 03 04 18 00"),
    bytes.fromhex("1c 01030101 1c26000a 1f1f1f1f 0a0c0709 04040404 45453636 0000 00 00 00 00"),
    bytes.fromhex("00 08 0f 98 00 00 00 00"),
)


def _song(tune: DemoTune, loops: bool) -> bytes:
    tempo = round(30 / tune.tempo / TICKS_AN_EIGHTH / PC98.tick_seconds(0)) - 1
    tracks = {
        _FM_1: [(1, f"T{tempo}@0V14{score_phrase(tune.melody)}")],
        _FM_2: [(1, f"@1V13{score_phrase(tune.bass)}")],
    }
    if loops:
        bars = sum(note.eighths for note in tune.melody) // 8
        tracks[_SSG_1] = [(bars, "@2V11C36V8C12V10C24V8C24")]
    return write_song(tracks, _TONES, loops)


def files() -> dict[str, bytes]:
    return {"MUSIC1.MUS": _song(THEME, loops=True), "CLEAR.MUS": _song(FANFARE, loops=False)}
