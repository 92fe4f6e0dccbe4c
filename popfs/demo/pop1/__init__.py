"""A small DOS game of our own, made with the encoders that store a user's saves."""

from popfs.demo.pop1 import graphics, levels, sounds
from popfs.platforms.dos.formats.archive import build_v1
from popfs.platforms.dos.pop1.formats.kinds import FM_BANK


def demo_files() -> dict[str, bytes]:
    resources = {
        "LEVELS": levels.levels(),
        "VDUNGEON": graphics.scenery(),
        "KID": graphics.prince(),
        "GUARD": graphics.guard(),
        "PRINCE": {FM_BANK: sounds.fm_bank(), **graphics.things()},
        "TITLE": graphics.title(),
        "DIGISND1": sounds.waves(),
        "IBM_SND1": sounds.speaker_tunes(),
        "MIDISND1": sounds.midi_pieces(),
    }
    return {f"dos/{stem}.DAT": build_v1(content) for stem, content in resources.items()}
