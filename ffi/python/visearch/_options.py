"""Keyword arguments as the library's options."""

from collections.abc import Callable, Mapping
from ctypes import byref
from datetime import timedelta
from typing import Any, TypeVar

from ._data_type import Callbacks
from ._library import Error, Handle, c_string, call, interruptibly
from ._values import to_c

T = TypeVar("T")


class Options(Handle):
    def __init__(self, options: Mapping[str, Any]) -> None:
        super().__init__("options", "options_new")
        self._callbacks: Callbacks | None = None
        self._cancellation = Handle("cancellation", "cancellation_new")
        call("options_set_cancellation", self, self._cancellation)
        for name, value in {"explain": True, **options}.items():
            if name == "type" and not isinstance(value, str | None):
                self._callbacks = Callbacks(value() if isinstance(value, type) else value)
                call("options_set_custom_type", self, byref(self._callbacks.table))
                # More threads would only contend for the GIL.
                self._set("threads", options.get("threads") or 1)
            elif name == "initial":
                call("options_set_initial", self, to_c(value))
            else:
                self._set(name.replace("_", "-"), value)

    def _set(self, name: str, value: object) -> None:
        if isinstance(value, Mapping):
            value = [f"{old}={new}" for old, new in value.items()]
        if isinstance(value, list | tuple | set | frozenset):
            for each in value:
                self._set(name, each)
        elif value is not None:
            call("options_set", self, c_string(name.encode()), c_string(_text(value).encode()))

    def run(self, work: Callable[[], T], *, may_cancel: bool = True) -> T:
        """Runs a search. An exception of the data type comes back in place of the library's error."""

        def cancel() -> None:
            if may_cancel:
                call("cancellation_cancel", self._cancellation)

        try:
            return interruptibly(work, cancel)
        except Error:
            if self._callbacks is None or self._callbacks.failure is None:
                raise
        raise self._callbacks.failure


def _text(value: object) -> str:
    if isinstance(value, timedelta):
        return f"{value // timedelta(microseconds=1)}us"
    return str(value).lower() if isinstance(value, bool) else str(value)
