"""Reading XML that a user saved: with limits, with places, and without entities."""

from dataclasses import dataclass, field
from html import escape
from xml.parsers import expat

from popfs import limits
from popfs.errors import Invalid


@dataclass(slots=True)
class Element:
    """An XML element, and where it begins."""

    tag: str
    attributes: dict[str, str]
    line: int
    column: int
    children: list["Element"] = field(default_factory=list)
    text: str = ""

    @property
    def place(self) -> str:
        return f"line {self.line}, column {self.column}"

    def all(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]


def parse(text: bytes, most_elements: int) -> Element:
    """The outermost element."""
    limits.enforce(len(text), limits.JSON_BYTES, "bytes of XML")
    parser = expat.ParserCreate()
    parser.buffer_text = True
    open_elements, count = [Element("", {}, 0, 0)], 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        limits.enforce(count := count + 1, most_elements, "XML elements")
        limits.enforce(len(open_elements), limits.JSON_DEPTH, "nested XML elements")
        element = Element(tag, attributes, parser.CurrentLineNumber, parser.CurrentColumnNumber + 1)
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def add_text(piece: str) -> None:
        if not open_elements[-1].children:
            open_elements[-1].text += piece

    def refuse_doctype(*_: object) -> None:
        place = f"line {parser.CurrentLineNumber}, column {parser.CurrentColumnNumber + 1}"
        raise Invalid("popfs takes no DOCTYPE and no entities; remove them", place)

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: open_elements.pop()
    parser.CharacterDataHandler = add_text
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        cut_off = "; was it cut off?" * (len(open_elements) > 1)
        cause = f"this is not well-formed XML ({expat.ErrorString(error.code)}){cut_off}"
        raise Invalid(cause, f"line {error.lineno}, column {error.offset + 1}") from None
    except (LookupError, ValueError):
        raise Invalid("the XML names an unknown encoding; save it as UTF-8") from None
    return open_elements[0].children[0]


def write(element: Element) -> str:
    """The text that `parse` reads as this element."""
    attributes = "".join(f' {name}="{_escaped(text)}"' for name, text in element.attributes.items())
    inside = "".join(map(write, element.children)) or escape(element.text)
    return f"<{element.tag}{attributes}>{inside}</{element.tag}>"


def _escaped(value: str) -> str:
    return escape(value).replace("\n", "&#10;").replace("\t", "&#9;")
