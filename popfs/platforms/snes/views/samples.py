"""The files of `wav/samples/`."""

import struct
from dataclasses import replace
from functools import partial

from popfs.media.wav import read_wav, wav_size, write_wav
from popfs.media.wav_import import import_wav
from popfs.platforms.snes.assumptions import SAMPLE_RATE, SOUND_DRIVER_BYTES
from popfs.platforms.snes.formats.brr import (
    BLOCK_BYTES,
    BLOCK_FRAMES,
    BrrSample,
    encode_brr,
    read_bank,
    write_bank,
)
from popfs.platforms.snes.formats.catalog import (
    EFFECT_SAMPLES,
    EFFECTS,
    MUSIC_SAMPLES,
    SOUND,
    Kind,
    RomResource,
)
from popfs.platforms.snes.formats.reader import ByteReader
from popfs.platforms.snes.rom.contents import Rom
from popfs.platforms.snes.rom.store import store
from popfs.text import counted
from popfs.tree import Edit, Folder, Node, View

_BANKS = {"effects": EFFECT_SAMPLES, "music": MUSIC_SAMPLES}
_SOUND_MEMORY = 0x10000


def _imported(data: bytes, old: BrrSample, most: int) -> tuple[BrrSample, list[str]]:
    """Most editors drop loop points, so a file without one keeps the old sample's."""
    wav, warnings = read_wav(data), []
    stated = wav.loop
    if stated is not None and len(stated) > 1 and stated.stop < wav.frames:
        tail = counted(wav.frames - stated.stop, "sample")
        warnings.append(f"the SNES plays nothing after a loop, so the sound lost its last {tail}")
        wav = replace(wav, samples=wav.samples[: stated.stop * wav.channels * wav.width])
    frames, converted = import_wav(wav, SAMPLE_RATE, bits=16, max_frames=most)
    loop = old.loop_start if stated is None else round(stated.start * SAMPLE_RATE / wav.rate)
    warnings += converted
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


def spare_memory(rom: Rom) -> tuple[int, int]:
    """The sound memory that the banks, effects, driver and longest song leave; that song's size."""
    songs = [rom.length(song) or 0 for song in rom.resources(SOUND, Kind.SONG) if song != EFFECTS]
    resident = sum(rom.length(resource) or 0 for resource in (*_BANKS.values(), EFFECTS))
    longest = max(songs, default=0)
    return _SOUND_MEMORY - SOUND_DRIVER_BYTES - resident - longest, longest


def _most_frames(rom: Rom, old: BrrSample) -> int:
    spare, _ = spare_memory(rom)
    # Encoding may add a block of silence at either end.
    return old.frames + max(spare // BLOCK_BYTES - 2, 0) * BLOCK_FRAMES


def _save(rom: Rom, bank: RomResource, number: int, data: bytes) -> Edit:
    samples = read_bank(ByteReader(rom.window(bank)))
    old = samples[number]
    samples[number], warnings = _imported(data, old, _most_frames(rom, old))
    if (growth := len(samples[number].blocks) - len(old.blocks)) > 0:
        warnings.append(f"it grew by {growth:,} bytes; how much sound memory is spare is not known")
    return store(rom, bank, write_bank(samples), warnings)


def _wav(sample: BrrSample) -> bytes:
    return write_wav(sample.pcm, SAMPLE_RATE, loop_start=sample.loop_start)


def _bank_entries(rom: Rom, bank: RomResource) -> dict[str, Node]:
    return {
        f"{number:02}.wav": View(
            (sample,),
            partial(_wav, sample),
            wav_size(sample.frames, looped=sample.loop_start is not None),
            partial(_save, rom, bank, number),
            bank.path,
            f"{number:02}",
        )
        for number, sample in enumerate(read_bank(ByteReader(rom.decodable(bank))))
        if sample.frames
    }


def sample_entries(rom: Rom) -> dict[str, Node]:
    return {
        name: Folder(partial(_bank_entries, rom, bank), resource=bank.path)
        for name, bank in _BANKS.items()
        if bank in rom.addresses
    }
