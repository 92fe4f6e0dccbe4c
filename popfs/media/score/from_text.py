"""Reading a score's text, of either version.

format pc98-score/2             may be left out
channel FM1
  intro x1  T46 @0 O4 C24       a label, how often the phrase is played, and its commands
            D E                 more commands of that phrase
loop:                           a place to go to, under any name
  intro x2                      the phrase with that label
  go to loop                    or "stop"
tone @0 2c 02010101 …           "instrument" on the SNES
header 0000
"""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from popfs import limits
from popfs.errors import Invalid
from popfs.media.score.dialects import MOST_INSTRUMENTS, Dialect
from popfs.media.score.structure import MOST_REPEATS, Part, Song, split_commands
from popfs.media.score.text import SKIPPED, VERSION, why_doubtful
from popfs.text import printable

_LABEL = r"(\w[\w.'-]{0,63})"
_KEYWORD = re.compile(r"\s*(format|channel|stop|go\s+to|tone|instrument|header)(?:\s+|$)")
_PLACE = re.compile(rf"\s*{_LABEL}:$")
# The shown text indents a phrase's further lines by 12, and one of them could look like this.
_ITEM = re.compile(rf"\s{{0,11}}{_LABEL}\s+x([0-9]+)(?:\s+|$)")
_ADDRESS = re.compile(r"[0-9a-f]{4}")
_CHARACTER = re.compile(r"\\x[0-9a-fA-F]{2}|\\[^x\s]|\S")
_INSTRUMENT = re.compile(r"@?([0-9]{1,3})\s+")
_MOST_WARNINGS = 8


class _Text(NamedTuple):
    """A piece of one line."""

    text: str
    line: int
    column: int = 1

    @property
    def place(self) -> str:
        return f"line {self.line}, column {self.column}"

    def after(self, offset: int) -> "_Text":
        return _Text(self.text[offset:], self.line, self.column + offset)

    def fault(self, cause: str) -> Invalid:
        return Invalid(cause, self.place)

    def quoted(self) -> str:
        return f'"{printable(self.text[:40])}"'


class _Character(NamedTuple):
    """One byte of a phrase, and where it was written."""

    value: str
    line: int
    column: int
    is_escaped: bool
    follows_space: bool

    @property
    def written(self) -> _Text:
        return _Text(self.value, self.line, self.column)


@dataclass
class _Item:
    label: _Text
    repeats: int
    lines: list[_Text]


@dataclass
class _Channel:
    start: _Text
    items: list[_Item] = field(default_factory=list)
    places: dict[str, int] = field(default_factory=dict)
    loop: int | None = None


def _characters(lines: list[_Text]) -> Iterator[_Character]:
    for line in lines:
        end = -1
        for match in _CHARACTER.finditer(line.text):
            written, column = match[0], line.column + match.start()
            value = chr(int(written[2:], 16)) if written.startswith("\\x") else written[-1]
            found = _Character(value, line.line, column, len(written) > 1, match.start() != end)
            if written == "\\":
                raise found.written.fault(r"write a byte as \x and two hexadecimal digits")
            if value == "\0" or (not value.isascii() and not written.startswith("\\x")):
                raise found.written.fault(f"a phrase cannot hold {found.written.quoted()}")
            yield found
            end = match.end()


def _hexadecimal(text: _Text) -> bytes:
    if wrong := re.search(r"[^0-9a-fA-F\s]|\b(?:[0-9a-fA-F]{2})*[0-9a-fA-F]\b", text.text):
        raise text.after(wrong.start()).fault("each byte needs two hexadecimal digits")
    return bytes.fromhex("".join(text.text.split()))


def _advice(dialect: Dialect, command: str) -> str:
    name = command[0]
    if name.isdigit():
        return "a number goes straight after its command"
    if name == "#":
        return "a sharp goes before its note, as in #C24"
    if name in "ABCDEFGR":
        return "join longer notes with &, as in C200 & C100, and write two rests"
    if name.islower() and name.upper() in dialect.commands:
        return "commands are capital letters"
    if name in "<>" and name not in dialect.commands:
        return "+ and - change the octave"
    return "a backslash before it stores it all the same"


class _Reader:
    def __init__(self, dialect: Dialect, text: str, header_bytes: int) -> None:
        self.dialect, self.header_bytes = dialect, header_bytes
        self.channels: dict[int, _Channel] = {}
        self.open: _Channel | None = None
        self.item: _Item | None = None
        self.instruments: list[bytes] = []
        self.header = b""
        self.warnings: list[str] = []
        # Version 1 shows doubtful commands bare, and its comments list the unknown ones.
        self.is_version_1 = text.startswith(f"; {dialect.name} score")
        listed = re.findall(rf"^; channel \w+: {SKIPPED}(.*)", text, re.MULTILINE)
        self.unknown = " ".join(listed).split() if self.is_version_1 else []

    def without_comment(self, line: str) -> str:
        if ";" in self.unknown and not line.startswith(";"):
            return line
        in_phrase = r"%[^%]*%|" if "%" in self.dialect.commands else ""
        found = re.match(rf"(?:{in_phrase}[^;])*+", line)
        assert found
        return found[0].rstrip()

    def read(self, line: _Text) -> None:
        start = line.after(len(line.text) - len(line.text.lstrip()))
        if match := _ITEM.match(line.text):
            label, digits = start._replace(text=match[1]), match[2]
            if len(digits) > 3 or not 1 <= int(digits) <= MOST_REPEATS:
                cause = f"a phrase is played 1 to {MOST_REPEATS} times"
                raise line.after(match.start(2)).fault(cause)
            self.item = _Item(label, int(digits), [line.after(match.end())])
            self._inside(start).items.append(self.item)
        elif match := _KEYWORD.match(line.text):
            self.item = None
            self._keyword(match[1].split()[0], start, line.after(match.end()))
        elif match := _PLACE.match(line.text):
            channel, self.item = self._inside(start), None
            if match[1] in channel.places:
                raise start.fault(f"this channel already has a place called {match[1]}")
            channel.places[match[1]] = len(channel.items)
        elif self.item:
            self.item.lines.append(start)
        else:
            self._inside(start)
            raise start.fault("a phrase starts with a label and a count, as in: verse x1 C24 D E")

    def _inside(self, line: _Text) -> _Channel:
        if self.open is None:
            first = self.dialect.channels[0]
            raise line.fault(f'{line.quoted()} needs a line such as "channel {first}" before it')
        return self.open

    def require_closed(self) -> None:
        if self.open:
            raise self.open.start.fault('this channel needs "stop" or "go to loop" at its end')

    def _keyword(self, keyword: str, line: _Text, rest: _Text) -> None:
        if keyword in ("stop", "go"):
            self._close(self._inside(line), rest, loops=keyword == "go")
            return
        self.require_closed()
        if keyword == "format":
            self._format(rest)
        elif keyword == "channel":
            self._channel(line, rest)
        elif keyword == "header":
            self.header = _hexadecimal(rest)
            if len(self.header) != self.header_bytes:
                raise rest.fault(f"the header line takes {self.header_bytes} bytes")
        else:
            self._instrument(rest)

    def _format(self, rest: _Text) -> None:
        wanted = f"{self.dialect.text_format}/{VERSION}"
        if rest.text != wanted:
            is_ours = rest.text.startswith(f"{self.dialect.text_format}/")
            advice = "a newer popfs may read it" if is_ours else "copy the song's MIDI file instead"
            raise rest.fault(f"this is {rest.quoted()}, not {wanted}; {advice}")

    def _channel(self, line: _Text, rest: _Text) -> None:
        names = self.dialect.channels
        if rest.text.upper() not in names:
            cause = f"the {self.dialect.name} has no channel {rest.quoted()}"
            raise rest.fault(f"{cause}; it has {', '.join(names)}")
        number = names.index(rest.text.upper())
        if earlier := self.channels.get(number):
            raise rest.fault(f"this channel already starts on line {earlier.start.line}")
        self.open = self.channels[number] = _Channel(line)

    def _close(self, channel: _Channel, rest: _Text, loops: bool) -> None:
        if loops:
            channel.loop = channel.places.get(rest.text)
            if channel.loop is None:
                raise rest.fault(f'this channel has no line "{printable(rest.text[:40])}:"')
            if channel.loop == len(channel.items):
                raise rest.fault("the loop has no phrase in it")
        elif rest.text:
            raise rest.fault('nothing can follow "stop"')
        self.open = None

    def _instrument(self, rest: _Text) -> None:
        word, number = self.dialect.instrument_word, len(self.instruments)
        if number == MOST_INSTRUMENTS:
            raise rest.fault(f"a song has at most {MOST_INSTRUMENTS} {word}s")
        match = _INSTRUMENT.match(rest.text)
        if not match or int(match[1]) != number:
            raise rest.fault(f"{word}s are numbered in order, so @{number} and its bytes come next")
        values = rest.after(match.end())
        self.instruments.append(data := _hexadecimal(values))
        if len(data) not in self.dialect.instrument_fields:
            sizes = " or ".join(map(str, self.dialect.instrument_fields))
            raise values.fault(f"this {word} has {len(data)} bytes, and needs {sizes}")

    def phrase(self, item: _Item) -> str:
        characters = list(_characters(item.lines))
        phrase, offset = "".join(character.value for character in characters), 0
        for command in split_commands(self.dialect, phrase):
            own = characters[offset : offset + len(command)]
            offset += len(command)
            apart = [c for c in own[1:] if c.follows_space and not c.is_escaped]
            if apart and command[0] != "%" and not self.unknown:
                raise apart[0].written.fault("a number goes straight after its command")
            ends_word = offset == len(phrase) or characters[offset].follows_space
            is_attached = not own[0].follows_space and phrase[offset - 2 : offset - 1] in "ABCDEFG"
            if command == "#" and ends_word and is_attached:
                raise own[0].written.fault(_advice(self.dialect, command))
            if not own[0].is_escaped:
                self._check(command, own[0])
        return "".join(c for c in split_commands(self.dialect, phrase) if c != " ")

    def _check(self, command: str, first: _Character) -> None:
        if not (doubt := why_doubtful(self.dialect, command)):
            return
        if self.is_version_1 and command[0] in self.dialect.commands:
            self.warnings.append(f"{first.written.place}: {doubt}")
        elif command[0] not in self.unknown and "more" not in self.unknown:
            raise first.written.fault(f"{doubt}; {_advice(self.dialect, command)}")

    def parts(self) -> dict[int, Part]:
        items = [item for channel in self.channels.values() for item in channel.items]
        written = {item.label: self.phrase(item) for item in items}
        named: dict[str, dict[str, int]] = {}
        for label, phrase in written.items():
            if phrase:
                named.setdefault(label.text, {}).setdefault(phrase, label.line)

        def played(label: _Text) -> str:
            phrases = named.get(label.text, {})
            # An empty phrase is shown as its address alone.
            if written[label] or (not phrases and _ADDRESS.fullmatch(label.text)):
                return written[label]
            if not phrases:
                raise label.fault(f"no line gives the commands of {label.quoted()}")
            if len(phrases) > 1:
                one, other, *_ = phrases.values()
                raise label.fault(f"{label.quoted()} differs between lines {one} and {other}")
            return next(iter(phrases))

        return {
            number: Part(tuple((i.repeats, played(i.label)) for i in channel.items), channel.loop)
            for number, channel in self.channels.items()
            if channel.items
        }


def _decoded(data: bytes) -> str:
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.decode("utf-16" if is_utf16 else "utf-8-sig", "replace")


def from_text(data: bytes, dialect: Dialect, old: Song) -> tuple[Song, list[str]]:
    """The song, and warnings. A text that gives no instruments or header keeps those of `old`."""
    limits.enforce(len(data), limits.JSON_BYTES, "bytes of text")
    text = _decoded(data)
    reader, letters = _Reader(dialect, text, len(old.header)), 0
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        if content := reader.without_comment(line):
            letters += len(content.strip())
            limits.enforce(letters, 6 * limits.SONG_EVENTS, "characters in a score")
            reader.read(_Text(content, number))
    reader.require_closed()
    if not reader.channels and (old.parts or not reader.is_version_1):
        raise Invalid(f'a score needs a line such as "channel {dialect.channels[0]}"')
    instruments = tuple(reader.instruments) or old.instruments
    song = Song(reader.parts(), instruments, reader.header or old.header)
    return song, reader.warnings[:_MOST_WARNINGS]
