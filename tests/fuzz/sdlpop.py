"""SDLPoP's loose pictures and a mod's settings."""

from tests.fuzz import checks
from tests.platforms.dos.pop1 import own
from tests.support import MemoryImage

_INI = b"[CustomGameplay]\r\nstart_hitp = 0x4 ; four\n;skip_title = true\n[Level 2]\nguard_type=fat"
_PICTURE = MemoryImage.of(own.EVERYTHING).read("png/res401.png")
FILES = {"mod.ini": _INI, "data/KID/res400.pal": own.palette(), "data/KID/res401.png": _PICTURE}
_SETTINGS = b"""{"format": "pop1-settings/1", "start_hitp": 9, "skip_title": true,
  "first_level": 2, "levels": {"2": {"guard_type": "skel"}, "3": {"guard_hp": 1}}}"""


def with_file(name, data):
    """Read and save all that depends on one file of the folder."""
    image = MemoryImage(FILES | {name: data})
    image.game.problems()
    checks.exercise(image, ["png/KID/res401.png", "settings.json"], checks.dice(data))
    checks.save(image, "settings.json", _SETTINGS)
    own.edit_json(image, "palettes/KID/res400.json", lambda value: value["colors"].reverse())
