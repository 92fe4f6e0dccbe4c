"""A small DOS game of our own, made with the encoders that store a user's saves."""

from popfs.platforms.dos.demo import graphics, levels, sounds
from popfs.platforms.dos.kinds import FM_BANK
from popfs.platforms.dos_common.archive import build_v1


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
