"""Comments and trailing commas, which people type and strict JSON lacks."""

import re

_STRING = r'"(?:[^"\\\n]|\\.)*+"?'
_COMMENT = r"//[^\n]*|/\*(?s:.*?)(?:\*/|(?P<unclosed>\Z))|#(?![^\s#])[^\n]*"
_STRINGS_AND_COMMENTS = re.compile(f"{_STRING}|(?P<comment>{_COMMENT})")
_STRINGS_AND_COMMAS = re.compile(rf"{_STRING}|[\[{{,:](?:\s*+,)++|(?P<comma>,)(?=\s*+[\]}}])")
_VISIBLE = re.compile("[^\n]")


def _blank(found: re.Match[str]) -> str:
    if found["comment"] is None or found["unclosed"] is not None:
        return found[0]
    return _VISIBLE.sub(" ", found[0])


def without_comments(text: str) -> str:
    """Comments become spaces, so that all else keeps its line and column. An unclosed one stays."""
    return _STRINGS_AND_COMMENTS.sub(_blank, text)


def without_trailing_commas(text: str) -> str:
    return _STRINGS_AND_COMMAS.sub(lambda found: " " if found["comma"] else found[0], text)
