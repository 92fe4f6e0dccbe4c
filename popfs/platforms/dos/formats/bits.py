"""Bit streams that are read from the highest bit of each byte."""

from popfs.errors import Invalid


class BitReader:
    """Reads numbers of any width from bytes."""

    def __init__(self, data: bytes) -> None:
        self._digits = f"{int.from_bytes(data):0{8 * len(data)}b}" if data else ""
        self._position = 0

    def read(self, width: int) -> int:
        start, self._position = self._position, self._position + width
        if self._position > len(self._digits):
            raise Invalid("the packed data ends too soon")
        return int(self._digits[start : self._position], 2)


class BitWriter:
    """Packs numbers of any width into bytes."""

    def __init__(self) -> None:
        self._fields: list[str] = []

    def write(self, value: int, width: int) -> None:
        """A negative value is written in two's complement."""
        self._fields.append(f"{value % (1 << width):0{width}b}")

    def to_bytes(self) -> bytes:
        digits = "".join(self._fields)
        digits += "0" * (-len(digits) % 8)
        return int(digits or "0", 2).to_bytes(len(digits) // 8)
