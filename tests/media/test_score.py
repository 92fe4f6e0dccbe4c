import contextlib
import io
import random

import mido
import pytest

from popfs.errors import Invalid, PopfsError, TooLarge
from popfs.media.score import (
    PC98,
    SNES,
    Score,
    Track,
    perform,
    score_midi,
    score_text,
    score_warnings,
    split_effects,
)
from tests.media.scores import score_of


def played(phrase, *fields, dialect=SNES):
    notes = perform(score_of(dialect, phrase)).notes[0]
    return [tuple(getattr(note, field) for field in fields) for note in notes]


def messages(score):
    now = 0
    for message in mido.MidiFile(file=io.BytesIO(score_midi(score))):
        now += message.time
        yield round(now, 4), message


def test_the_documented_sound_effect():
    performance = perform(score_of(SNES, "T64V10O1@21A7R1A7"))
    notes = [(n.tick, n.held, n.key, n.volume, n.instrument) for n in performance.notes[0]]
    assert notes == [(0, 7, 33, 10, 21), (8, 7, 33, 10, 21)]
    assert performance.seconds == pytest.approx(15 * 64 * 0.0002)


def test_a_pc98_tick_is_288_microseconds_a_step():
    assert perform(score_of(PC98, "T99C100")).seconds == pytest.approx(2.8846, abs=1e-4)


def test_lengths_carry_over_and_a_sharp_does_not():
    assert played("#CC4R2D", "tick", "key") == [(0, 61), (16, 60), (22, 62)]


def test_octaves_and_volume_wrap_as_documented():
    assert played("O7+C-CV15^C_CV3^^_C", "key", "volume") == [
        (12, 13),
        (96, 13),
        (96, 0),
        (96, 0),
        (96, 4),
    ]


def test_fill_balance_detune_and_comments():
    notes = played("Q4<C%A9%>)255C&=C", "held", "balance", "detune")
    assert notes == [(4, 127, 0), (16, 0, -1), (4, 64, -1)]


def test_a_rest_breaks_a_slur():
    notes = played("&C&D[&E]&RF", "slurred", "keeps_vibrato")
    assert notes == [(False, False), (True, False), (True, True), (False, False)]


def test_midi_joins_ties_and_follows_another_tracks_tempo():
    score = score_of(SNES, "T50R10T100R20", "V15<C10&C5&D5V3C10")
    events = list(messages(score))
    notes = [(at, m.type, m.note) for at, m in events if m.type.startswith("note")]
    assert notes == [
        (0, "note_on", 60),
        (0.2, "note_off", 60),
        (0.2, "note_on", 62),
        (0.3, "note_off", 62),
        (0.3, "note_on", 60),
        (0.5, "note_off", 60),
    ]
    controls = [(at, m.channel, m.control, m.value) for at, m in events if m.is_cc()]
    assert controls == [(0, 1, 7, 127), (0, 1, 10, 0), (0.3, 1, 7, 25)]


def test_a_short_loop_plays_on_until_the_longest_has_been_through_once():
    score = score_of(SNES, [(1, "T50C10"), (2, "D20")], [(1, "R10"), (1, "E15")], loop_to=1)
    assert [(n.tick, n.held) for n in perform(score).notes[1]] == [(10, 15), (25, 15), (40, 10)]
    markers = [(at, m.text) for at, m in messages(score) if m.type == "marker"]
    assert markers == [(0.1, "loopStart"), (0.5, "loopEnd")]


def test_instruments_suit_their_channel_and_range():
    score = score_of(PC98, "C", "", "", "@0O2C@1O5C")
    assert [m.program for _, m in messages(score) if m.type == "program_change"] == [80, 33, 73]


def test_each_effect_is_one_item_played_once():
    effects = split_effects(score_of(SNES, [], [(3, "C1"), (1, "D2")]))
    assert [(perform(e).ticks, perform(e).notes[1][0].key) for e in effects] == [(1, 60), (2, 62)]


def test_text_shows_phrases_loops_and_unknown_commands():
    score = score_of(PC98, [(1, "T46@0"), (4, "#A12&Q3\x1bB")], loop_to=1)
    assert score_warnings(score) == ["channel SSG1: unknown commands are skipped: \\x1b Q"]
    assert score_text(score).decode().splitlines()[-5:] == [
        "channel SSG1",
        "  0009 x1   T46 @0",
        "loop:",
        "  000f x4   #A12 & \\Q3 \\x1b B",
        "  go to loop",
    ]
    assert [note.held for note in perform(score).notes[0]] == [12] * 8


@pytest.mark.parametrize("data", [b"\0", b"\xfe\0\0", b"\1\6\0\xfe\0\0V1\0"])
def test_tracks_that_take_no_time_end(data):
    assert perform(Score(PC98, data, (Track(0, 0),))).ticks == 0


@pytest.mark.parametrize("data", [b"", b"\1\4", b"\1\4\0\xffC4", b"\xfe\xff\xff"])
def test_addresses_past_the_end_are_refused(data):
    with pytest.raises(Invalid, match=r"channel SSG1: .* past the end"):
        perform(Score(PC98, data, (Track(0, 0),)))


@pytest.mark.parametrize("track", ["C" + "9" * 9000, [(253, "V1" * 999)], [(253, "")] * 2000])
def test_limits_bound_length_and_work(track):
    with pytest.raises(TooLarge):
        perform(score_of(PC98, track))


def test_mutated_scores_raise_only_our_error():
    rng, accepted = random.Random(5), 0
    original = score_of(SNES, [(1, "T9$1,2Q3"), (2, "[C4&#E]%x%R)9")], "=3N4@2A1+B", loop_to=0)
    for _ in range(400):
        data = bytearray(original.data)
        data[rng.randrange(len(data))] = rng.choice([rng.randrange(256), rng.choice(data)])
        score = Score(rng.choice([PC98, SNES]), bytes(data), original.tracks)
        with contextlib.suppress(PopfsError):
            score_text(score)
            accepted += bool(list(messages(score)))
    assert accepted > 200
