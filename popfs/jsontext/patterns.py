"""Regular expressions for schemas, so that an editor accepts just what popfs does."""

import re

_PIECE = re.compile(r"(\[[^]]*\]|\\.|[a-z0-9:#_-])([*+?]|\{[0-9,]+\})?")


def any_spelling(pattern: str) -> str:
    """`pattern`, which is in lower case, for a whole string in any case and with any spaces.

    A schema's patterns have no flags, so each letter lists both its cases.
    """

    def widen(found: re.Match[str]) -> str:
        piece, repeat = found.groups()
        if piece != piece.upper():
            piece = f"[{piece.strip('[]')}{piece.strip('[]').upper()}]"
        return rf"({piece}\s*){repeat}" if repeat else rf"{piece}\s*"

    return rf"^\s*({_PIECE.sub(widen, pattern)})$"


def any_case(names: list[str]) -> str:
    """Any of `names` as a whole string, in any case, and with spaces around it."""

    def widen(char: str) -> str:
        if char.isalpha():
            return f"[{char.lower()}{char.upper()}]"
        return f"\\{char}" if char in r"^$\.*+?()[]{}|" else char

    return rf"^\s*({'|'.join(''.join(map(widen, name)) for name in names)})\s*$"


def numbers_up_to(highest: int) -> str:
    """The digits of the numbers from 0 to `highest`."""
    digits = str(highest)
    choices = [digits, *("[0-9]" * length for length in range(1, len(digits)))]
    for index, digit in enumerate(digits):
        if digit != "0":
            rest = "[0-9]" * (len(digits) - index - 1)
            choices.append(f"{digits[:index]}[0-{int(digit) - 1}]{rest}")
    return f"0*({'|'.join(choices)})"
