"""Prince of Persia disks, DAT files and ROMs as trees of ordinary files."""

__version__ = "1.0.0"
