"""What a save stores. This is the one rule for a mount, `import`, `put` and the Python API.

One unit has several files, so a saved file may be older than the image. It is stored as written,
with two exceptions, both of which are named in a warning:

1. A sheet's cell that shows how its frame looked before it was changed through another file.
2. In the copy of a whole tree, a file that repeats what was there before that copy changed it.

A save that overwrites newer work says so. docs/saving.md tells all this for users.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import chain, takewhile

from popfs.errors import PopfsError
from popfs.image.overwritten import frames_warning, overwritten_frames, overwritten_parts
from popfs.image.snapshot import Outcome, Snapshot
from popfs.image.timeline import UNDO, Change, Timeline, few
from popfs.image.units import content_at, differs, unit_at
from popfs.lazy import lazy_imports
from popfs.media.picture import Color, KnownColors, Picture
from popfs.media.png_view import PictureView
from popfs.media.sheet_view import SheetView
from popfs.text import listed
from popfs.tree import Edit, View
from popfs.tree.findings import Rank, ranked

with lazy_imports():
    from popfs.media import frame_sheet_import

PUT_STORES_IT = "'popfs put' stores it all the same"


def save(
    snapshot: Snapshot,
    path: str,
    data: bytes,
    timeline: Timeline,
    *,
    as_written: bool = False,
    extracted_in: Sequence[Color] = (),
) -> Outcome:
    """`as_written` makes no exceptions. `extracted_in` are the colours that a picture had then."""
    view = snapshot.tree.find(path)
    known = KnownColors(extracted_in, cache(partial(timeline.earlier_colors, path)))
    if isinstance(view, SheetView):
        return _save_sheet(snapshot, path, data, timeline, known, as_written)
    if not isinstance(view, View):
        return snapshot.write(path, data)
    if not as_written and (newer := _repeated_change(snapshot, path, data, timeline, known)):
        return Outcome(snapshot, (repeats_warning(newer),), is_as_written=False)
    outcome = _write(snapshot, path, data, known)
    return outcome.with_warnings(
        *overwritten_parts(snapshot, outcome.snapshot, path, timeline, path)
    )


def repeats_warning(newer: str) -> str:
    return f"left out: it is what the image showed before {newer} was saved; {PUT_STORES_IT}"


def _write(snapshot: Snapshot, path: str, data: bytes, known: KnownColors) -> Outcome:
    view = snapshot.tree.find(path)
    encode = partial(view.encode_in_colors, known) if isinstance(view, PictureView) else None
    return snapshot.write(path, data, encode)


def _repeated_change(
    snapshot: Snapshot, path: str, data: bytes, timeline: Timeline, known: KnownColors
) -> str | None:
    """The file of this same copy whose change `data` would only take back."""

    def is_shown_by(state: Snapshot) -> bool:
        with suppress(PopfsError):
            return _write(state, path, data, known).snapshot is state
        return False

    if not (recent := timeline.since_copy_began):
        return None
    unit = unit_at(snapshot.tree, path)
    changes = [each for each in timeline.changes_elsewhere(unit, path) if each.step.is_same_copy]
    if not any(each.step in recent for each in timeline.changes_to(unit)[:1]):
        # A save can change another unit's stored bytes, by moving it or by recolouring it.
        changes = [Change(recent[-1], "another file")]
    earlier = [each for each in timeline.changes_to(unit) if not each.step.is_same_copy]
    if changes and earlier and earlier[0].through == path:
        # If this copy has only taken back what the file saved last time, the file is the newer.
        start = earlier[0].step.before()
        if start and not differs(start.tree, snapshot.tree, path):
            return None
    for step, through in reversed(few(changes)):
        then = step.before()
        if then and differs(then.tree, snapshot.tree, path) and is_shown_by(then):
            return None if is_shown_by(snapshot) else through
    return None


def _is_restore(sheet: bytes, timeline: Timeline) -> bool:
    return not timeline.since_copy_began and frame_sheet_import.is_written_by_popfs(sheet)


def _save_sheet(
    snapshot: Snapshot,
    path: str,
    data: bytes,
    timeline: Timeline,
    known: KnownColors,
    as_written: bool,
) -> Outcome:
    view = snapshot.tree.view(path)
    assert isinstance(view, SheetView)

    def changes_elsewhere(frame: str) -> Iterator[Change]:
        return timeline.changes_elsewhere(unit_at(snapshot.tree, frame), path)

    def looks_before(frame: str, changes: Iterable[Change]) -> Iterator[Picture]:
        for step, _ in changes:
            if (then := step.before()) and isinstance(
                look := content_at(then.tree, frame), Picture
            ):
                yield look

    def earlier_looks(frame: str) -> Iterator[Picture]:
        # Oldest first, since that is what an open editor most often holds.
        changes = reversed([*changes_elsewhere(frame)])
        return looks_before(frame, (each for each in changes if each.through != UNDO))

    def all_looks(frame: str) -> Iterator[Picture]:
        return looks_before(frame, few(timeline.changes_to(unit_at(snapshot.tree, frame))))

    def own_looks(frame: str) -> Iterator[Picture]:
        changes = timeline.changes_to(unit_at(snapshot.tree, frame))
        return looks_before(frame, few([*takewhile(lambda each: each.through == path, changes)]))

    unnamed: list[str] = []

    def encode(data: bytes) -> Edit:
        read = partial(frame_sheet_import.read_sheet, view.sheet, data, known)
        saved = read(earlier_looks, own_looks)
        if saved.outdated and (as_written or _is_restore(data, timeline)):
            saved = read(before_growth=all_looks)
        newer = overwritten_frames(snapshot, {f: changes_elsewhere(f) for f in saved.painted})
        warnings = frames_warning(newer)
        unnamed.extend(frame for frame in saved.painted if frame not in newer)
        if saved.outdated:
            warnings.append(
                f"left out: {listed(saved.outdated)}, which the sheet shows as before a change "
                "through another file; to store that too, 'popfs put' a copy of the sheet"
            )
        edit = view.store(saved)
        painted = {unit_at(snapshot.tree, frame) for frame in saved.painted}
        at_risk = (ranked(warning, Rank.WORK_AT_RISK) for warning in warnings)
        return replace(edit.with_warnings(*at_risk), also_changes=painted)

    outcome = snapshot.write(path, data, encode)
    # A second copy of the sheet may be older than what the first has built on.
    found = (overwritten_parts(snapshot, outcome.snapshot, f, timeline, path) for f in unnamed)
    return outcome.with_warnings(*chain.from_iterable(found))
