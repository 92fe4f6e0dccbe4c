"""Importing a module on first use, so that a command loads only the code that it runs.

    with lazy_imports():
        from popfs.media import png_import

Only whole modules can be imported in the block. Type checkers see ordinary imports.
"""

import builtins
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType, SimpleNamespace
from typing import Any

from popfs.errors import MissingLibrary

_OPTIONAL = {
    "soxr": "changing a sound's rate needs the Python package soxr",
    "ymfm": "playing FM music needs the Python package ymfm-py",
}
"""These are not built for every system. Import them only lazily."""
_lock = threading.Lock()


def _load(name: str) -> ModuleType:
    try:
        return import_module(name)
    except ImportError as error:
        if name not in _OPTIONAL:
            raise
        state = "is not installed" if error.name == name else f"does not load ({error})"
        raise MissingLibrary(f"{_OPTIONAL[name]}, which {state}") from error


class _LazyModule:
    def __init__(self, name: str) -> None:
        self.__name__ = name
        self.__module: ModuleType | None = None

    def __getattr__(self, attribute: str) -> Any:
        self.__module = self.__module or _load(self.__name__)
        return getattr(self.__module, attribute)


@contextmanager
def lazy_imports() -> Iterator[None]:
    """Make the block's import statements give stand-ins. Other threads import as usual."""
    thread = threading.get_ident()

    def defer(
        name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> Any:
        if threading.get_ident() != thread:
            return usual(name, globals, locals, fromlist, level)
        modules = {module: _LazyModule(f"{name}.{module}") for module in fromlist or ()}
        return SimpleNamespace(**modules) if modules else _LazyModule(name)

    with _lock:
        usual, builtins.__import__ = builtins.__import__, defer
        try:
            yield
        finally:
            builtins.__import__ = usual
