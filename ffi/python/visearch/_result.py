"""A result: the command's JSON, with its text and its page."""

import json
from ctypes import c_int32, c_size_t
from functools import cached_property
from typing import Any, ClassVar, Literal

from ._library import ALL, Handle, get, get_text

_HOLDS = 1


class Result:
    """What was found out. Each field of the JSON is an attribute: `result.level`, `result.claims`.

    For one history that is its line of the JSON. For several, such as independent keys, it is the summary.
    A result is true if what was demanded holds, so `unknown` is false.
    """

    last_false: ClassVar["Result | None"] = None
    """For pytest, which shows no more than a line of a value in a failed assertion."""

    def __init__(self, handle: Handle, index: int | None = None) -> None:
        self._handle, self._count = handle, get(c_size_t, "result_count", handle)
        self._index = ALL if index is None and self._count > 1 else c_size_t(index or 0)

    @cached_property
    def json(self) -> dict[str, Any]:
        line: dict[str, Any] = json.loads(get_text("result_json", self._handle, self._index))
        return dict(line["summary"]) if self._index is ALL else line

    @property
    def verdict(self) -> Literal["holds", "violated", "unknown"] | None:
        """That of all the demands together. None if there is no demand."""
        return self.json.get("verdict")

    @property
    def text(self) -> str:
        """The verdict in words, and why."""
        return get_text("result_text", self._handle, self._index)

    @property
    def warnings(self) -> list[str]:
        """Reasons to doubt that the verdict says what it seems to."""
        return get_text("result_warnings", self._handle, self._index).splitlines()

    @property
    def html(self) -> str:
        """A self-contained web page."""
        return get_text("result_html", self._handle)

    @property
    def each(self) -> list["Result"]:
        """The result of each history."""
        return [Result(self._handle, index) for index in range(self._count)] if self._index is ALL else [self]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self.json:
            raise AttributeError(f"this result has no field {name!r}")
        return self.json[name]

    def __bool__(self) -> bool:
        holds: bool = get(c_int32, "result_outcome", self._handle, self._index) == _HOLDS
        Result.last_false = None if holds else self
        return holds

    def __str__(self) -> str:
        advice = get_text("result_advice", self._handle, self._index).splitlines()
        return "\n".join([self.text, *advice, *(f"warning: {warning}" for warning in self.warnings)])

    def __repr__(self) -> str:
        return f"<Result: {self.text.splitlines()[0]}>"
