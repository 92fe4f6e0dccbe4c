"""Bounds that keep a hostile file from taking gigabytes or minutes.

Each total is at least ten times what a real game holds.
Check one before allocating or looping, never after.
"""

from popfs.errors import TooLarge

MIB = 1 << 20

IMAGE_BYTES = 32 * MIB
"""One host file, or one member of a ZIP archive."""
FOLDER_BYTES = 128 * MIB
"""All the host files that one image reads, or all the members of a ZIP archive."""
ZIP_BYTES = FOLDER_BYTES + 32 * MIB
"""A ZIP archive: a whole folder that does not compress, as OGG music does not, and its headers."""
UNDO_BYTES = 2 * ZIP_BYTES
"""One file that undo replaces or restores. It need not open, so this is more than any that does."""
RESOURCES = 8192
"""Resources in one host file, and items in one resource."""
PICTURE_SIDE = 4096
PICTURE_PIXELS = 2 * MIB
"""A picture in a game, or a PNG saved into one. Maps may be larger."""
SHEET_PIXELS = 4 * MIB
UNPACKED_BYTES = 4 * MIB
"""One resource after decompression."""
SONG_SECONDS = 600
SONG_EVENTS = 200_000
TOTAL_LEVELS = 512
"""PoP2 has 28, and a game folder often holds backups."""
TOTAL_FILES = 65_536
"""In one top folder of the tree, as are the next three. PoP2 has 2,400 pictures."""
TOTAL_PICTURE_BYTES = 384 * MIB
"""Pictures and recordings. The SNES has 22 MiB."""
TOTAL_RENDERED_BYTES = 10_240 * MIB
"""Maps and synthesised music. PoP2's 412 songs and 298 tunes come to about 1 GiB."""
TOTAL_TEXT_BYTES = 32 * MIB
"""Files that must be made to tell their size. PoP2's levels come to 2 MiB."""
TOTAL_SONG_EVENTS = 2_000_000
"""All the scores of one image."""
TOTAL_RESOURCES = 49_152
"""All the files of a game folder. PoP2 has about 4,000."""
ZIP_MEMBERS = 20_000
PATCH_ACTIONS = 500_000
JSON_BYTES = 4 * MIB
JSON_DEPTH = 32
MAP_CELLS = 1_000_000
"""In all the layers of a map from Tiled. That of a level with its margin has under 20,000."""
MAP_ELEMENTS = 60_000
FILE_BYTES = 64 * MIB
"""One file written into the tree."""
SCRATCH_BYTES = 256 * MIB
SCRATCH_FILES = 4096
"""The scratch files and unfinished saves of one mount, together."""
CACHE_BYTES = 40 * MIB
HISTORY_BYTES = 64 * MIB
"""The undo history of one image, apart from the original."""
HISTORY_STATES = 4000


def enforce(amount: float, limit: int, what: str) -> None:
    """Refuse an `amount` above `limit`. `what` is a plural noun, such as "resources"."""
    if amount > limit:
        raise TooLarge(f"{amount:,.0f} {what} are more than the {limit:,} that popfs accepts")


def enforce_sharing(claimed: int, stored: int) -> None:
    """Resources may share bytes, but not so that a small file claims to hold a huge amount."""
    enforce(claimed, 2 * stored + MIB, "bytes of overlapping resources")


def enforce_picture(width: int, height: int) -> None:
    enforce(max(width, height), PICTURE_SIDE, "pixels a side")
    enforce(width * height, PICTURE_PIXELS, "pixels")
