"""The Mac's levels: those of DOS, with the guards' tables 17 bytes further on."""

from popfs.platforms.dos.pop1.formats.levels import level_codec

MAC = level_codec("mac-level", (2304,), guards=2136)
