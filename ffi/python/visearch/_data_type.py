"""A data type written in Python, as the library's table of callbacks."""

import ctypes
import itertools
from collections.abc import Callable, Hashable
from ctypes import CFUNCTYPE, POINTER, c_bool, c_char_p, c_int32, c_size_t, c_uint64, c_void_p
from dataclasses import dataclass
from typing import Any, Protocol

from ._values import Value, from_c, to_c


@dataclass(frozen=True)
class Call:
    """One operation, as a data type sees it."""

    f: str
    value: Any
    """Its argument."""
    result: Any
    """What it returned; None unless it `completed`."""
    completed: bool
    """False if it timed out."""


class DataType(Protocol):
    """The sequential behaviour of an object. Its methods must be pure, and its states hashable.

    It may also have `queries`, the names of the calls that change nothing, and a method `part(call)`, which
    names the part of the object that a call touches. Each part has a state of its own.
    """

    @property
    def initial(self) -> Any:
        """The state before any call, or a method that returns it."""

    def step(self, state: Any, call: Call) -> tuple[bool, Hashable]:
        """Whether the call could have returned its result in this state, and the state after it."""


class _Call(ctypes.Structure):
    _fields_ = (("name", c_char_p), ("argument", Value), ("result", Value), ("completed", c_bool))


class _Table(ctypes.Structure):
    _fields_ = (
        ("size", c_size_t),
        ("context", c_void_p),
        ("initial", CFUNCTYPE(c_void_p, c_void_p, POINTER(c_void_p))),
        ("role", CFUNCTYPE(c_void_p, c_void_p, POINTER(_Call), POINTER(c_int32))),
        ("apply", CFUNCTYPE(c_void_p, c_void_p, c_void_p, POINTER(_Call), POINTER(c_void_p))),
        ("accepts", CFUNCTYPE(c_void_p, c_void_p, c_void_p, POINTER(_Call), POINTER(c_bool))),
        ("equal", CFUNCTYPE(c_bool, c_void_p, c_void_p, c_void_p)),
        ("hash", CFUNCTYPE(c_uint64, c_void_p, c_void_p)),
        ("free_state", c_void_p),
        ("part", CFUNCTYPE(c_void_p, c_void_p, POINTER(_Call), POINTER(Value))),
        ("release", c_void_p),
    )


_QUERY, _BOTH = 2, 3
_FAILED = ctypes.create_string_buffer(b"an exception in Python")


class Callbacks:
    """The library holds a state by its number. This must outlive every call that uses the type."""

    def __init__(self, data_type: DataType) -> None:
        self.failure: BaseException | None = None
        self._type, self._queries = data_type, frozenset(getattr(data_type, "queries", ()))
        self._numbers: dict[Hashable, int] = {}
        self._states: dict[int, Hashable] = {}
        self._parts: dict[Hashable, Value] = {}
        self._count = itertools.count(1)
        callbacks: dict[str, Callable[..., object]] = {
            "initial": self._answering(self._initial),
            "role": self._answering(lambda call: _QUERY if _read(call).f in self._queries else _BOTH),
            "apply": self._answering(self._apply),
            "accepts": self._answering(lambda state, call: self._step(state, call)[0]),
            "equal": lambda _, left, right: left == right,
            "hash": lambda _, state: state,
        }
        if hasattr(data_type, "part"):
            callbacks["part"] = self._answering(self._part)
        kinds: dict[str, Any] = dict(_Table._fields_)
        self.table = _Table(ctypes.sizeof(_Table), **{name: kinds[name](f) for name, f in callbacks.items()})

    def _answering(self, answer: Callable[..., object]) -> Callable[..., int | None]:
        def callback(_context: object, *arguments: Any) -> int | None:
            try:
                arguments[-1][0] = answer(*arguments[:-1])
            except BaseException as error:
                self.failure = self.failure or error
                return ctypes.addressof(_FAILED)
            return None

        return callback

    def _number(self, state: Hashable) -> int:
        number = self._numbers.setdefault(state, next(self._count))
        self._states.setdefault(number, state)
        return number

    def _initial(self) -> int:
        initial = self._type.initial
        return self._number(initial() if callable(initial) else initial)

    def _step(self, state: int, call: Any) -> tuple[bool, Hashable]:
        match self._type.step(self._states[state], _read(call)):
            case (bool(is_possible), after):
                return is_possible, after
            case other:
                raise TypeError(f"step must return (bool, state), but returned {other!r}")

    def _apply(self, state: int, call: Any) -> int | None:
        # What a call would have done in a state that it cannot have met is not known.
        is_possible, after = self._step(state, call)
        return self._number(after) if is_possible else None

    def _part(self, call: Any) -> Value:
        part = self._type.part(_read(call))  # type: ignore[attr-defined]
        return self._parts.setdefault(part, to_c(part))


def _read(pointer: Any) -> Call:
    call = pointer.contents
    return Call(call.name.decode(), from_c(call.argument), from_c(call.result), call.completed)
