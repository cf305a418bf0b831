"""Python's values as the library takes and lends them."""

import ctypes
import datetime
import json
from collections.abc import Iterable, Mapping
from ctypes import POINTER, c_char_p, c_int32, c_int64, c_size_t, c_void_p
from typing import Any

from ._library import get_text

Record = Mapping[str, Any]

_NIL, _BOOL, _INT, _STRING, _KEYWORD, _VECTOR, _EDN, _JSON = range(8)


class Value(ctypes.Structure):
    """A visearch_value."""

    _fields_ = (
        ("kind", c_int32),
        ("integer", c_int64),
        ("text", POINTER(ctypes.c_char)),
        ("items", c_void_p),
        ("length", c_size_t),
    )


def _plain(value: object) -> object:
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    if isinstance(value, datetime.datetime):
        return value.astimezone().isoformat()
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"a {type(value).__name__} cannot be a value in a history")


_to_json = json.JSONEncoder(default=_plain, allow_nan=False).encode


def json_lines(records: Iterable[Record]) -> bytes:
    return "".join(f"{_to_json(record)}\n" for record in records).encode()


def to_c(value: object) -> Value:
    text = _to_json(value).encode()
    return Value(kind=_JSON, text=ctypes.cast(c_char_p(text), POINTER(ctypes.c_char)), length=len(text))


def from_c(value: Value) -> Any:
    """A keyword becomes a string, and a vector a tuple, so that it can be a part of a state."""
    if value.kind == _NIL:
        return None
    if value.kind in (_BOOL, _INT):
        return bool(value.integer) if value.kind == _BOOL else value.integer
    if value.kind in (_STRING, _KEYWORD):
        return value.text[: value.length].decode()
    if value.kind == _VECTOR:
        return tuple(map(from_c, ctypes.cast(value.items, POINTER(Value))[: value.length]))
    return json.loads(get_text("value_to_json", value))
