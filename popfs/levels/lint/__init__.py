"""Findings about levels that can be stored but play badly. docs/lint.md lists their codes.

`structure` judges any level by its links and wiring. `playing` adds what needs a game's `Rules`,
such as whether the prince can finish. A platform adds its own limits as checks, which are
functions from a `Level` to findings.

A save reports only the findings that are new, so each is worded from its own place and cause alone.
"""

from popfs.levels.lint.structure import (
    Check,
    cells_in_play,
    guards_in_play,
    has_start,
    lint,
    longest_chain,
    newly_stranded,
)

__all__ = [
    "Check",
    "cells_in_play",
    "guards_in_play",
    "has_start",
    "lint",
    "longest_chain",
    "newly_stranded",
]
