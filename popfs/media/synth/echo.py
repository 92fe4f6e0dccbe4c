"""The SNES sound chip's echo: a delay, a filter of eight taps, and feedback."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from popfs.media.score import Performance
from popfs.media.score.perform import signed
from popfs.media.synth import assumptions
from popfs.media.synth.signal import SNES_RATE, Sound

_BLOCK = 512
"""The unit of delay, 16 ms. A block's echo therefore depends on earlier blocks alone."""
_LONGEST_DELAY = 15
_TAPS = 8
_FEEDBACK, _DELAY, _FILTER = "I", "J", "$"


def with_echo(pieces: Iterator[Sound], performance: Performance) -> Iterator[Sound]:
    """Each piece must be whole blocks."""
    if not any(setting.command == assumptions.ECHO_VOLUME for setting in performance.settings):
        yield from pieces
        return
    pending = deque(performance.settings)
    values = {assumptions.ECHO_VOLUME: 0, assumptions.ECHO_SEND: 64, _FEEDBACK: 0, _DELAY: 4}
    taps = np.array(assumptions.ECHO_FILTERS[0])
    history = np.zeros(((_LONGEST_DELAY + 1) * _BLOCK, 2))
    blocks = (block for piece in pieces for block in piece.reshape(-1, _BLOCK, 2))
    for number, block in enumerate(blocks, 1):
        while pending and performance.time(pending[0].tick) * SNES_RATE < number * _BLOCK:
            _, command, given = pending.popleft()
            if command != _FILTER:
                values[command] = given[0]
            elif len(given) == 1:
                taps = np.array(assumptions.ECHO_FILTERS[given[0] % len(assumptions.ECHO_FILTERS)])
            else:
                taps[given[0] % _TAPS] = signed(given[1])
        start = len(history) - max(values[_DELAY] & _LONGEST_DELAY, 1) * _BLOCK
        # The first tap weighs the oldest frame.
        delayed = history[start - _TAPS + 1 : start + _BLOCK]
        echo = np.column_stack([np.correlate(side, taps / 128) for side in delayed.T])
        fed = block * values[assumptions.ECHO_SEND] / 64 + echo * signed(values[_FEEDBACK]) / 128
        history = np.concatenate((history[_BLOCK:], fed.clip(-1, 1)))
        yield block + echo * signed(values[assumptions.ECHO_VOLUME]) / 128
