"""Reading a resource whose length is known only once it is decoded."""

from popfs.errors import Invalid


class ByteReader:
    """Reads bytes in order, and refuses to pass their end."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.position = 0

    def take(self, count: int) -> bytes:
        start, end = self.position, self.position + count
        if end > len(self.data):
            raise Invalid(f"the data runs past its end, at byte {len(self.data):,}")
        self.position = end
        return self.data[start:end]

    def byte(self) -> int:
        return self.take(1)[0]

    def word(self) -> int:
        return int.from_bytes(self.take(2), "little")

    def fault(self, cause: str) -> Invalid:
        return Invalid(f"{cause}, before byte {self.position:,}")
