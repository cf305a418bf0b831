"""Checks a history: once it is over, or while it grows."""

import os
import threading
from collections.abc import Iterable, Sequence
from ctypes import c_size_t, c_uint64
from datetime import timedelta
from typing import Any

from ._library import Handle, c_string, call
from ._options import Options
from ._recorder import Recorder
from ._result import Result
from ._values import Record, json_lines

History = str | os.PathLike[str] | Iterable[Record]
Claims = str | Iterable[str]


def check(history: History, expect: Claims | None = None, **options: Any) -> Result:
    """Decides whether a history keeps a claim, or several. The default is "linearizable".

    `history` is a path, a `Recorder`, or records as dictionaries. The options are the command's, as in
    `independent=True` or `max_staleness="200ms"`. `type` is a name, or a `DataType`.
    """
    return _run("decide", history, _demanding(expect, options))


def measure(history: History, **options: Any) -> Result:
    """Finds the strongest level that holds, and with `claims=True` the verdict of every claim."""
    return _run("measure", history, Options(options))


class Watch:
    """Follows a `Recorder`, or a list of records that is still growing. The threads that record never wait.

    A record with `start` and `end` is judged once `grace`, in seconds, has passed since its end.
    The rest is as in `check`.
    """

    def __init__(
        self,
        history: Recorder | Sequence[Record],
        expect: Claims | None = None,
        *,
        grace: float | timedelta = 2,
        **options: Any,
    ) -> None:
        self._records = history.records if isinstance(history, Recorder) else history
        self._options, self._read, self._lock = _demanding(expect, options), 0, threading.Lock()
        seconds = grace.total_seconds() if isinstance(grace, timedelta) else grace
        milliseconds = c_uint64(max(round(1000 * seconds), 0))
        self._watch = Handle("watch", "watch_new", self._options, milliseconds)

    def violation(self) -> Result | None:
        """Checks what has been recorded so far. None unless it is violated, whatever comes later."""
        found = self._ask("watch_violation")
        return Result(found) if found else None

    def is_violated(self) -> bool:
        return self.violation() is not None

    def finish(self) -> Result:
        """The verdict on all that has been recorded, as on a run that is over."""
        return Result(self._ask("watch_finish"))

    def _ask(self, function: str) -> Handle:
        def work() -> Handle:
            with self._lock:
                news = self._records[self._read :]
                if text := json_lines(news):
                    call("watch_read_buffer", self._watch, text, c_size_t(len(text)))
                self._read += len(news)
                return Handle("result", function, self._watch)

        # A cancelled watch would never find a violation again.
        return self._options.run(work, may_cancel=False)


def _demanding(expect: Claims | None, options: dict[str, Any]) -> Options:
    if expect is None and options.get("level") is None:
        expect = "linearizable"
    return Options({"expect": expect if isinstance(expect, str | None) else list(expect), **options})


def _run(function: str, history: History, options: Options) -> Result:
    source: tuple[object, ...]
    if isinstance(history, str | os.PathLike):
        reading, source = "histories_read_file", (c_string(os.fsencode(history)),)
    else:
        text = json_lines(history)
        reading, source = "histories_read_buffer", (text, c_size_t(len(text)))

    def work() -> Handle:
        return Handle("result", function, options, Handle("histories", reading, options, *source))

    return Result(options.run(work))
