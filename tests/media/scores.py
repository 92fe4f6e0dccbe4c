"""Scores written for the tests."""

from popfs.media.score import Score, Track, write_tracks


def score_of(dialect, *tracks, loop_to=None):
    """A track is a phrase, or a list of (repeats, phrase). Channels count from 0."""
    items = [[(1, track)] if isinstance(track, str) else track for track in tracks]
    data, starts = write_tracks(items, 0, loop_to)
    return Score(dialect, data, tuple(Track(*pair) for pair in enumerate(starts)))
