"""The C library, as include/visearch.h declares it. ctypes releases the GIL during each call."""

import ctypes
import threading
from collections.abc import Callable
from concurrent.futures import Future
from ctypes import byref, c_char_p, c_int64, c_size_t, c_void_p
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")

ALL = c_size_t(-1)

library = ctypes.CDLL(str(Path(__file__).with_name("libvisearch.so")))


class Error(Exception):
    """Bad input or a bad option. A violation is a verdict, and no error."""

    line: int | None = None
    """The line of a file, or the number of a record, from 1."""
    option: str | None = None
    """The option that is at fault, or that would help."""


class _Details(ctypes.Structure):
    _fields_ = (("message", c_char_p), ("option", c_char_p), ("line", c_int64), ("event", c_int64))


library.visearch_last_error_details.restype = _Details


def call(function: str, *arguments: object) -> None:
    if library[f"visearch_{function}"](*arguments):
        details = library.visearch_last_error_details()
        error = Error(details.message.decode())
        error.line = details.line if details.line >= 0 else None
        error.option = details.option and details.option.decode().replace("-", "_")
        raise error


def get(kind: type[Any], function: str, *arguments: object) -> Any:
    """Calls a function whose last parameter is `kind *out`."""
    out = kind()
    call(function, *arguments, byref(out))
    return out.value


def get_text(function: str, *arguments: object) -> str:
    text = c_char_p()
    call(function, *arguments, byref(text))
    try:
        return (text.value or b"").decode()
    finally:
        library.visearch_string_free(text)


def c_string(text: bytes) -> bytes:
    """C would stop reading at a NUL, and so take another name or path than the one that was meant."""
    if b"\0" in text:
        raise Error(f"{text!r} holds a NUL")
    return text


class Handle:
    """Something that the library made, of a kind such as "options". It is false if there was none."""

    def __init__(self, kind: str, function: str, *arguments: object) -> None:
        # What it was made from may hold callbacks that it still uses.
        self._sources = [argument for argument in arguments if isinstance(argument, Handle)]
        self._free, self._as_parameter_ = library[f"visearch_{kind}_free"], c_void_p()
        call(function, *arguments, byref(self._as_parameter_))

    def __bool__(self) -> bool:
        return bool(self._as_parameter_)

    def __del__(self) -> None:
        self._free(self._as_parameter_)


def interruptibly(work: Callable[[], T], cancel: Callable[[], None]) -> T:
    """Python handles Ctrl-C only on its main thread and outside C, so the work gets a thread of its own."""
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    try:
        threading.Thread(target=run, name="visearch", daemon=True).start()
        return outcome.result()
    finally:
        if not outcome.done():
            cancel()
