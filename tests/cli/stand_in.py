"""Stands in for SDLPoP or an emulator: copies what it was given, and writes files as they do."""

import json
import os
import shutil
import signal
import sys
import time
from pathlib import Path

seen, ending = Path(os.environ["STAND_IN_SEEN"]), os.environ.get("STAND_IN_ENDING")
seen.mkdir()
if sys.argv[1] == "mod":
    shutil.copytree(".", seen / "game")
    for folder in (".", "screenshots", os.environ["HOME"], os.environ["SDLPOP_SAVE_PATH"]):
        Path(folder, "litter").write_text("saved by the game")
else:
    given = Path(sys.argv[-1].removeprefix("--game="))
    (shutil.copytree if given.is_dir() else shutil.copy)(given, seen / given.name)
    given.with_suffix(".srm").write_text("saved by the emulator")
if ending == "ignore-signals":
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
(seen / "run.part").write_text(json.dumps({"arguments": sys.argv[1:], "pid": os.getpid()}))
(seen / "run.part").rename(seen / "run.json")
if ending == "crash":
    os.kill(os.getpid(), signal.SIGKILL)
if ending in ("wait", "ignore-signals"):
    time.sleep(60)
