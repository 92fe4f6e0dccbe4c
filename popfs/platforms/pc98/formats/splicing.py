"""Replacing one item in a file of items that a table of offsets points to."""

from collections.abc import Callable, Sequence

from popfs.errors import PopfsError, verify


def spans(data: bytes, offsets: Sequence[int], end: Callable[[bytes, int], int]) -> list[range]:
    """Where each item lies. One that does not decode has no known length, so it gets none."""

    def span(offset: int) -> range:
        try:
            return range(offset, end(data, offset))
        except PopfsError:
            return range(offset, offset)

    found = {offset: span(offset) for offset in set(offsets)}
    return [found[offset] for offset in offsets]


def splice(data: bytes, items: Sequence[range], index: int, item: bytes) -> tuple[bytes, list[int]]:
    """The data with one item replaced, and every item's new offset. The table is left as it is."""
    old = items[index]
    others = [span for number, span in enumerate(items) if number != index]
    # Bytes that are another item's too must stay, so the new one goes behind or before them.
    if any(span.start < old.start < span.stop for span in others):
        old = range(len(data), len(data))
    elif any(span.start in old for span in others):
        old = range(old.start, old.start)
    growth = len(item) - len(old)
    offsets = [span.start + growth * (old.stop <= span.start <= len(data)) for span in items]
    offsets[index] = old.start
    return data[: old.start] + item + data[old.stop :], offsets


def verify_others(
    before: bytes, items: Sequence[range], after: bytes, offsets: Sequence[int], index: int
) -> None:
    kept = (
        number == index or before[span.start : span.stop] == after[offset : offset + len(span)]
        for number, (span, offset) in enumerate(zip(items, offsets, strict=False))
    )
    verify(len(items) == len(offsets) and all(kept), "the file's other pictures")
