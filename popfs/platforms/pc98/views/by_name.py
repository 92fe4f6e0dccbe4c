"""by-name/: links under what the format documents say that each file holds."""

_CHARACTERS = {
    "CHTAB1": "prince-1", "CHTAB2": "prince-and-mouse", "CHTAB3": "prince-and-sword",
    "CHTAB5": "prince-2", "CHTAB4G": "guard", "CHTAB4F": "fat-guard", "CHTAB4S": "skeleton",
    "CHTAB4K": "shadow", "CHTAB4V": "level-13-boss", "CHTAB4X": "jaffar",
    "CHTAB6": "princess-and-jaffar", "CHTAB7": "jaffar-in-the-intro",
}  # fmt: skip
_ENVIRONMENTS = {
    "dungeon-1": ("LEV01", "PLATE1"), "palace-4": ("LEV04", "PLATE4"),
    "dungeon-7": ("LEV07", "PLATE7"), "palace-10": ("LEV10", "PLATEA"),
    "dungeon-12": ("LEV12", "PLATEC"), "halls-14": ("LEV14", "PLATEE"), "level-15": ("LEV15", ""),
}  # fmt: skip
"""Each is named with its first level, and has tiles and buttons."""
_SCREENS = {
    "TITLE": "title/persia-at-night", "TITLE2": "title/logo", "TITLE3": "title/copyright",
    "TITLE4": "title/author", "PROOM": "princess-room", "MOYOU": "menu",
    "JAFFER1": "intro/jaffar-face", "JAFFER2": "intro/crystal-ball-top",
    "JAFFER3": "intro/crystal-ball-bottom", "OPEN1": "intro/prince-and-princess",
    "OPEN2": "intro/caught", "OPEN3": "intro/in-the-dungeon",
    **{f"OPEN1{n}": f"intro/water-{n}" for n in (1, 2)},
    **{f"OPEN3{n + 1}": f"intro/torch-{n}" for n in (1, 2)},
    **{f"JAF_S{n}": f"intro/jaffar-grinning-{n}" for n in (1, 2)},
    **{f"JAF_E{n}": f"intro/jaffar-eyes-{n}" for n in (1, 2, 3, 4)},
}  # fmt: skip
_MUSIC = {
    "MUSIC1": "palace", "MUSIC2": "dungeon", "MUSIC3": "level-12-end", "MUSIC4": "level-12",
    "FIGHT": "fight", "FIGHTF": "last-fight", "FIGHTK": "skeleton-fight", "FIGHTS": "shadow-fight",
    "VICT1": "victory", "EXIT": "exit-opening", "CLEAR": "level-complete", "DEAD": "death",
    "DEAD2": "death-in-a-fight", "OPEN": "opening-1", "ROOM1": "opening-2", "ROOM2": "interlude",
    "END1": "ending-1", "END2": "ending-2", "END3": "ending-3", "TIMEOUT": "out-of-time",
    "MENU": "menu", "APPEAR": "before-the-last-fight", "APPEAR2": "boss-appears",
    "PICKUP": "taking-the-sword", "KUSURI": "healing-potion", "POWUP": "life-potion",
}  # fmt: skip


def targets() -> dict[str, str]:
    found = {}
    for stem, name in _CHARACTERS.items():
        found[f"characters/{name}"] = f"png/{stem}"
        found[f"characters/{name}.png"] = f"sheets/{stem}.png"
    for name, (tiles, buttons) in _ENVIRONMENTS.items():
        found[f"scenery/{name}/tiles.png"] = f"png/{tiles}.png"
        found[f"scenery/{name}/tiles.mask.png"] = f"png/{tiles}.mask.png"
        found[f"scenery/{name}/buttons-and-loose-floors"] = f"png/{buttons}"
    found["scenery/traps-potions-and-doors"] = "png/TRAP"
    found |= {f"scenery/{name}.png": f"png/{stem}.png" for stem, name in _SCREENS.items()}
    for folder, extension in ("wav", "wav"), ("mid", "mid"), ("text", "mml"):
        found |= {f"music/{n}.{extension}": f"{folder}/{s}.{extension}" for s, n in _MUSIC.items()}
    return found | {"sounds/synthesizer.efc": "raw/SOUND.EFC", "sounds/beeper.efc": "raw/BEEP.EFC"}
