"""Records the calls of a test."""

import itertools
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ._values import Record, json_lines


class OpenCall:
    """A call that is under way."""

    result: Any
    """Set it to what the call returned."""
    has_failed = False

    def fail(self) -> None:
        """Says that the call certainly had no effect."""
        self.has_failed = True


class Recorder:
    """A history that any number of threads may add to. Give it to `check`, `measure` or `Watch`."""

    def __init__(self) -> None:
        self.records: list[Record] = []
        self._lock, self._thread, self._processes = threading.Lock(), threading.local(), itertools.count()

    @contextmanager
    def call(
        self, f: str, value: object = None, *, process: int | str | None = None, **fields: object
    ) -> Iterator[OpenCall]:
        """Times the call in a `with` block. An exception is logged as a time-out, and raised again.

        Each thread is a process, unless `process` names one. `fields` are any others of a record, such as
        `key`, `final`, `expect` or `node`.
        """
        record = {
            "process": self._own_process() if process is None else process,
            "f": f,
            "value": value,
            **fields,
        }
        call, outcome = OpenCall(), "info"
        self._add(record, type="invoke")
        try:
            yield call
            outcome = "ok"
        finally:
            result = {"result": call.result} if hasattr(call, "result") else {}
            self._add(record, type="fail" if call.has_failed else outcome, **result)

    def nemesis(self, f: str, value: object = None) -> None:
        """Notes what was done to the store, such as "start-partition"."""
        self._add({"process": "nemesis", "f": f, "value": value}, type="info")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the history as JSON Lines, which the command reads."""
        Path(path).write_bytes(json_lines(self))

    def __iter__(self) -> Iterator[Record]:
        return iter(self.records.copy())

    def _own_process(self) -> str:
        # A thread's ident is used again once it ends, which would make two clients one.
        if not hasattr(self._thread, "process"):
            self._thread.process = f"thread-{next(self._processes)}"
        return str(self._thread.process)

    def _add(self, record: Record, **fields: object) -> None:
        with self._lock:
            place = {"index": len(self.records), "time": time.monotonic_ns()}
            self.records.append({**record, **fields, **place})
