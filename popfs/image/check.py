"""Checking a whole image, and mending what can be mended without guessing."""

from contextlib import suppress

from popfs.errors import PopfsError
from popfs.image.progress import ShowProgress, untracked
from popfs.image.snapshot import Outcome, Snapshot
from popfs.image.source import Source
from popfs.platforms.base import Problem
from popfs.tree import Cache, Folder, Node, Tree, View
from popfs.tree.findings import Finding


def _problem(path: str, line: str) -> Problem:
    finding = line if isinstance(line, Finding) else Finding("lint", line)
    return Problem(finding.severity, path, str(finding), finding.code)


def _check_node(tree: Tree, path: str, node: Node) -> list[Problem]:
    try:
        if isinstance(node, Folder):
            tree.laid_out(path)
        elif isinstance(node, View):
            tree.content(path)
            return [_problem(path, line) for line in (node.lint() if node.lint else ())]
    except PopfsError as error:
        return [Problem("error", error.place or path, error.cause, "does-not-decode")]
    return []


def check(snapshot: Snapshot, track: ShowProgress = untracked) -> list[Problem]:
    """The container's problems, whatever does not decode, and the levels' lint."""
    problems = list(snapshot.game.problems())
    nodes: list[tuple[str, Node]] = []
    for name, top in snapshot.tree.laid_out("").items():
        is_repeat = isinstance(top, Folder) and top.is_repeat
        nodes += [(name, top)] if is_repeat else snapshot.tree.walk(name)
    for path, node in track(nodes):
        problems += _check_node(snapshot.tree, path, node)
    return list(dict.fromkeys(problems))


def shared_with_base(problems: list[Problem], source: Source) -> set[Problem]:
    """Those of a mod's problems that its base has too, in the same place and words."""
    if source.base is None:
        return set()
    base = Snapshot(*source.base.files, Cache())
    found = set(base.game.problems())
    for path in {problem.place for problem in problems}:
        with suppress(PopfsError):
            found.update(_check_node(base.tree, path, base.tree.node(path)))
    return found.intersection(problems)


def repair(snapshot: Snapshot) -> Outcome:
    """The outcome's warnings say what was mended."""
    mended: list[str] = []
    for edit in snapshot.game.repair():
        snapshot = snapshot.apply(edit).snapshot
        mended += edit.warnings
    return Outcome(snapshot, tuple(mended))
