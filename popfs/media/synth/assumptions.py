"""Every choice in making sound that no real machine has confirmed. See docs/music.md."""

# PC-98

FM_OPERATOR_ORDER = (1, 3, 2, 4)
"""The operators that a tone's groups of four bytes set: the order of the chip's registers.

This is the least certain choice. If real songs sound harsh or thin, try (1, 2, 3, 4).
"""

FM_LEVELS_A_VOLUME_STEP = 8 / 3
"""The chip's levels are 0.75 dB apart, so this is 2 dB."""

SSG_AGAINST_FM = 0.5
"""The board mixes the chip's two kinds of output through resistors."""

STEP_SECONDS = 0.0125
"""The unit of SSG envelopes and of vibrato: about one tick at a usual tempo."""

SSG_GAP_SECONDS = 0.004
"""The silence that parts two SSG notes, unless they are slurred."""

PLAIN_SSG_TONE = bytes(8)
PLAIN_FM_TONE = bytes.fromhex("04 01010101 207f087f 1f1f1f1f 04040404 00000000 28282828")
"""What a channel plays before it chooses a tone, or when the song lacks the one it chose."""

# SNES

TUNE_SAMPLES = True
"""Whether to measure the pitch of a sample, where it has one, and tune it to the written note.

This stands in for the instruments' pitch correction, whose meaning is unknown.
"""

UNTUNED_ROOT_KEY = 60
"""The key at which any other sample plays as it is stored: the C of octave 4."""

VOLUME_CURVE = tuple(step / 15 for step in range(16))

ECHO_VOLUME, ECHO_SEND = "H", "K"
"""Both are described as the echo's volume. The second is taken to scale what goes into it."""

ECHO_FILTERS = (
    (127, 0, 0, 0, 0, 0, 0, 0),
    (88, -65, -37, -16, -2, 7, 12, 12),
    (12, 33, 43, 43, 19, -2, -13, -7),
    (52, 51, 0, -39, -27, 1, -4, -21),
)
"""The four presets, taken to be the usual ones: plain, high-pass, low-pass and band-pass."""
