"""The errors that popfs raises on purpose. Anything else that escapes is a bug."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager


class PopfsError(Exception):
    """A failure with a cause that a user can act on, and the place where it lies."""

    errno: int = errno.EIO

    def __init__(self, cause: str, place: str = "") -> None:
        super().__init__(cause)
        self.cause = cause
        self.place = place

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause

    def __reduce__(self) -> tuple[object, ...]:
        """So that it can come back from a worker process, whatever its class is made from."""
        return Exception.__new__, (type(self),), vars(self)


class Invalid(PopfsError):
    """Bytes that do not decode, or an edit that cannot be encoded."""

    errno = errno.EINVAL


class NoRoom(PopfsError):
    """A valid edit for which the image has no space left."""

    errno = errno.ENOSPC


class TooLarge(PopfsError):
    """Something beyond what its format can hold, or beyond `popfs.limits`."""

    errno = errno.EFBIG


class NotFound(PopfsError):
    """A path that is not in the tree."""

    errno = errno.ENOENT


class ReadOnly(PopfsError):
    """A write to a view or an image that cannot be written."""

    errno = errno.EROFS


class Busy(PopfsError):
    """Another program holds the image, or has changed what was being edited."""

    errno = errno.EBUSY


class Held(Busy):
    """Another program has a file open, and Windows lets nobody replace it meanwhile."""


class MissingLibrary(PopfsError):
    """Work that needs a library which popfs can be installed without."""


class HostError(PopfsError):
    """The operating system refused to read or write a file."""

    def __init__(self, error: OSError, place: str = "") -> None:
        super().__init__(error.strerror or str(error), place)
        self.errno = error.errno or errno.EIO


@contextmanager
def at(place: str) -> Iterator[None]:
    """Put `place` in front of the place of any error raised inside."""
    try:
        yield
    except PopfsError as error:
        if not error.place.startswith(place):
            error.place = f"{place}: {error.place}" if error.place else place
        raise


@contextmanager
def on_host(place: object) -> Iterator[None]:
    """Turn an OSError raised inside into a `HostError` at `place`."""
    try:
        yield
    except OSError as error:
        raise HostError(error, str(place)) from error


def verify(agrees: bool, what: str) -> None:
    """Stop a save whose encoded bytes did not decode to what was meant."""
    if not agrees:
        raise PopfsError(f"{what} did not read back as written, so nothing was stored (a bug)")
