"""Fuzz the targets one after another. Exits with 1 if any of them fails.

Corpora, logs and failing inputs go to build/fuzz/TARGET, and the next run goes on from there.
"""

import argparse
import importlib
import os
import pkgutil
import random
import re
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path

import atheris

import popfs

_SECONDS_AN_INPUT = 120
"""Tracing makes code several times slower, and a recoloured sheet is hundreds of saves."""
_MEGABYTES = 1024
_FUZZED = (
    "platforms",
    "media",
    "levels",
    "layers",
    "jsontext",
    "image.history",
    "image.transfer",
    "xmltext",
)


def _trace_popfs():
    """Modules that load on first use must load now, or they would go untraced."""
    with atheris.instrument_imports(include=["popfs"]):
        for module in pkgutil.walk_packages(popfs.__path__, "popfs."):
            if module.name.removeprefix("popfs.").startswith(_FUZZED):
                importlib.import_module(module.name)


def _mutate_json(data, most, seed):
    from tests.fuzz.inputs import retyped

    if seed % 4:
        with suppress(ValueError, TypeError, IndexError, RecursionError):
            return (data[:1] + retyped(data[1:], random.Random(seed)))[:most]
    return atheris.Mutate(data, most)


def _run(target, folder, data):
    # libFuzzer keeps a failing input from an exit handler, which does not always get to run.
    try:
        target.run(data)
    except Exception:
        (folder / "failure").write_bytes(data)
        raise


def _fuzz(target, folder, seconds):
    """Whether the target held. libFuzzer ends its process, so each target gets its own."""
    corpus = folder / "corpus"
    corpus.mkdir(parents=True, exist_ok=True)
    seeds = target.seeds()
    for number, seed in enumerate(seeds):
        (corpus / f"seed-{number}").write_bytes(seed)
    if child := os.fork():
        return os.waitpid(child, 0)[1] == 0
    with open(folder / "log", "w") as log:
        os.dup2(log.fileno(), 1)
        os.dup2(log.fileno(), 2)
    options = {
        "max_total_time": seconds,
        "timeout": _SECONDS_AN_INPUT,
        "rss_limit_mb": _MEGABYTES,
        "max_len": max(map(len, seeds)) + 8192,
        "artifact_prefix": f"{folder}/",
        "print_final_stats": 1,
    }
    arguments = [sys.argv[0], str(corpus), *(f"-{key}={value}" for key, value in options.items())]
    mutator = {"custom_mutator": _mutate_json} if target.is_json else {}
    atheris.Setup(arguments, partial(_run, target, folder), **mutator)
    atheris.Fuzz()
    sys.exit()


def main():
    parser = argparse.ArgumentParser("python -m tests.fuzz", description=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help="all, unless some are named")
    parser.add_argument("--seconds", type=int, default=30, help="for each target")
    parser.add_argument("--folder", type=Path, default=Path("build/fuzz"))
    parser.add_argument("--replay", type=Path, metavar="FILE", help="run one kept input, untraced")
    options = parser.parse_args()
    if options.seconds < 1:
        parser.error("--seconds must be 1 or more")
    if not options.replay:
        _trace_popfs()
    from tests.fuzz.targets import TARGETS

    names = options.targets or ([options.replay.parent.name] if options.replay else TARGETS)
    if unknown := set(names) - set(TARGETS):
        parser.error(f"no target {min(unknown)}; there are {', '.join(TARGETS)}")
    failed = False
    for name in names:
        if options.replay:
            TARGETS[name].run(options.replay.read_bytes())
            continue
        folder = options.folder / name
        held = _fuzz(TARGETS[name], folder, options.seconds)
        runs = re.findall(r"executed_units: *(\d+)", (folder / "log").read_text(errors="replace"))
        verdict = "ok" if held else f"FAILED, see {folder / 'log'}"
        print(f"{name:20} {int(runs[-1]) if runs else 0:>10,} runs  {verdict}", flush=True)
        failed |= not held
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
