"""What messages and schemas call each level format."""

LEVEL_TITLES = {
    "pop1-level": "a DOS Prince of Persia 1 level",
    "pop2-level": "a DOS Prince of Persia 2 level",
    "mac-level": "a Mac level",
    "pc98-level": "a PC-98 level",
    "snes-level": "an SNES level",
}
"""By the name in the JSON's "format"."""
