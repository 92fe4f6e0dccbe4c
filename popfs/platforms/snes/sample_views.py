"""The files of `wav/samples/`."""

import struct
from functools import partial

from popfs.errors import NoRoom
from popfs.media.wav import import_wav, read_wav, wav_size, write_wav
from popfs.platforms.snes.brr import (
    BLOCK_BYTES,
    BLOCK_FRAMES,
    Sample,
    encode_brr,
    read_bank,
    write_bank,
)
from popfs.platforms.snes.catalog import EFFECT_SAMPLES, MUSIC_SAMPLES, SOUND, Kind, Resource
from popfs.platforms.snes.guesses import SAMPLE_RATE, SOUND_DRIVER_BYTES
from popfs.platforms.snes.reader import Reader
from popfs.platforms.snes.rom import Rom
from popfs.platforms.snes.store import store
from popfs.tree import Edit, Folder, Node, View

_BANKS = {"effects": EFFECT_SAMPLES, "music": MUSIC_SAMPLES}
_SOUND_MEMORY = 0x10000
_FIRST_LOOP_START = 52
"""Where a WAV file's sampler chunk has it, counted from the chunk's tag."""


def _stated_loop(wav: bytes) -> int | None:
    """The frame at which a whole WAV file says that its loop starts."""
    start = 12
    while start + _FIRST_LOOP_START + 4 <= len(wav):
        length = int.from_bytes(wav[start + 4 : start + 8], "little")
        if wav.startswith(b"smpl", start) and length >= _FIRST_LOOP_START:
            return int.from_bytes(wav[start + _FIRST_LOOP_START :][:4], "little")
        if not length:
            break
        start += 8 + length + length % 2
    return None


def _imported(data: bytes, old: Sample) -> tuple[Sample, list[str]]:
    """Most editors drop loop points, so a file without one keeps the old sample's."""
    wav = read_wav(data)
    most = (_SOUND_MEMORY - SOUND_DRIVER_BYTES) // BLOCK_BYTES * BLOCK_FRAMES
    frames, converted = import_wav(wav, SAMPLE_RATE, bits=16, max_frames=most)
    stated = _stated_loop(data)
    loop = old.loop_start if stated is None else round(stated * SAMPLE_RATE / wav.rate)
    warnings = list(converted)
    if frames == old.pcm and loop == old.loop_start:
        return old, warnings
    pcm = list(struct.unpack(f"<{len(frames) // 2}h", frames))
    if loop is not None:
        if loop + BLOCK_FRAMES > len(pcm):
            warnings.append("the sound ends before its loop starts, so now all of it loops")
            loop = 0
            pcm += [0] * (BLOCK_FRAMES - len(pcm))
        silence = -loop % BLOCK_FRAMES
        pcm, loop = [0] * silence + pcm, loop + silence
        if surplus := len(pcm) % BLOCK_FRAMES:
            warnings.append(f"the loop lost {surplus} samples, as it must be a multiple of 16 long")
            del pcm[-surplus:]
    return encode_brr(pcm, loop), warnings


def _check_sound_memory(rom: Rom, bank: Resource, size: int) -> list[str]:
    growth = size - len(rom.stored(bank))
    if growth <= 0:
        return []
    song = max((rom.length(song) or 0 for song in rom.resources(SOUND, Kind.SONG)), default=0)
    total = growth + song + sum(len(rom.stored(each)) for each in _BANKS.values())
    if (excess := total + SOUND_DRIVER_BYTES - _SOUND_MEMORY) > 0:
        raise NoRoom(f"the samples would be {excess:,} bytes too many for the 64 KiB sound memory")
    return [f"the samples grew by {growth:,} bytes; how much sound memory is spare is not known"]


def _save(rom: Rom, bank: Resource, number: int, data: bytes) -> Edit:
    samples = read_bank(Reader(rom.window(bank)))
    samples[number], warnings = _imported(data, samples[number])
    stored = write_bank(samples)
    return store(rom, bank, stored, warnings + _check_sound_memory(rom, bank, len(stored)))


def _wav(sample: Sample) -> bytes:
    return write_wav(sample.pcm, SAMPLE_RATE, loop_start=sample.loop_start)


def _bank_entries(rom: Rom, bank: Resource) -> dict[str, Node]:
    return {
        f"{number:02}.wav": View(
            (sample,),
            partial(_wav, sample),
            wav_size(sample.frames, looped=sample.loop_start is not None),
            partial(_save, rom, bank, number),
            bank.path,
            f"{number:02}",
        )
        for number, sample in enumerate(read_bank(Reader(rom.decodable(bank))))
    }


def sample_entries(rom: Rom) -> dict[str, Node]:
    return {
        name: Folder(partial(_bank_entries, rom, bank), resource=bank.path)
        for name, bank in _BANKS.items()
        if bank in rom.addresses
    }
