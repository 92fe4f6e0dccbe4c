"""Every choice that no real disk has confirmed. docs/platforms/pc98.md gives the reasons."""

# The file system

SHORTEST_FILE = 1
"""The table's value for "no bytes in the last sector" means a full sector, so no file is empty."""

FIRST_END_MARK = 0xFC00
"""Every value from here up ends a file, 0xFFFF (1,023 bytes) included."""

NEW_ENTRY_BYTES = bytes(3)
"""The three bytes of unknown meaning, in the directory entry of an added file."""

CLOSE_DIRECTORY_HOLES = True
"""Later entries move up over a deleted one, as the game may stop at the first free slot."""

# Compression and pictures

READ_ONLY_HEADS = frozenset({0xA1})
"""Packed blocks that one source alone describes. They are read, and never written."""

PICTURE_REPEAT_BIAS = 1
"""After a repeat prefix with count n, the next group appears n + 1 times in all."""

SPRITE_RUNS_CROSS_COLUMNS = False
"""Whether the encoder lets a run go on into the next column. The decoder always does."""

PADDING = b"\0"
"""What brings a sprite file up to the multiple of four bytes that packing needs."""

FRONT_FLAG_COVERS = 1
"""The fourth plane's value where a front tile hides the back layer. Elsewhere colours are ORed."""

# Levels

FIRST_NO_GUARD = 30
"""A guard's place from here up means no guard. This value is written for a removed one."""

INDEX_MASK = 0x7F
"""The bits that pick a block or a front half. The top bit is kept, and ignored in drawing."""

OBJECT_SHIFT = 3
"""A block's attribute holds three flags, and its object above them."""

ROOM_SIZE = (640, 384)

# The user disk and replays

DATE_BITS = {"year": 6, "month": 4, "day": 5, "hour": 5, "minute": 6, "second": 6}
"""Most significant first. The year is its last two digits, modulo 64."""

RECORD_REPLAY_OFFSET = 0x0C
"""Where a best time says that it has a replay."""

NAME_ENCODING = "latin-1"
"""The game's font has only ASCII. This reading shows any other byte without loss."""

KEYS = ("up", "down", "left", "right", "space", "shift")
"""By bit, from the lowest. The first is the guess."""

# Music

TONE_TABLE_POINTER = 0
"""Where a song's header holds the address of its tones. Addresses count from the file's start."""
