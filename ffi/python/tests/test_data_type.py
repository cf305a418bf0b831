import os
import signal
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any

import pytest

import visearch

ROOT = Path(__file__).parents[3]


class Stacks:
    """A stack for each name. A call's value is `[name, item]`."""

    queries = ("peek",)

    def initial(self) -> tuple[Any, ...]:
        return ()

    def part(self, call: visearch.Call) -> str:
        return str(call.value[0])

    def step(self, state: tuple[Any, ...], call: visearch.Call) -> tuple[bool, tuple[Any, ...]]:
        if call.f == "push":
            return True, (*state, call.value[1])
        top = state[-1] if state else None
        return not call.completed or call.result == top, state[:-1] if call.f == "pop" else state


def one_by_one(*calls: tuple[str, object, object]) -> list[dict[str, Any]]:
    return [
        {"process": at, "f": f, "value": value, "result": result, "start": 10 * at, "end": 10 * at + 5}
        for at, (f, value, result) in enumerate(calls)
    ]


PUSHES = (("push", ["a", 1.5], None), ("push", ["a", [2, True]], None), ("push", ["b", "é"], None))


def test_a_class_with_initial_and_step_is_a_type() -> None:
    pops = (("pop", ["a", None], [2, True]), ("peek", ["a", None], 1.5), ("pop", ["b", None], "é"))
    assert visearch.check(one_by_one(*PUSHES, *pops), type=Stacks)
    stale = one_by_one(*PUSHES, ("peek", ["a", None], 1.5))
    assert visearch.check(stale, type=Stacks()).verdict == "violated"
    assert visearch.check(stale, type=Stacks(), expect="sequential").verdict == "holds"


def test_its_exceptions_reach_the_caller() -> None:
    class Broken(Stacks):
        def step(self, state: Any, call: visearch.Call) -> Any:
            raise ZeroDivisionError("mine")

    class Unhashable(Stacks):
        def step(self, state: Any, call: visearch.Call) -> Any:
            return True, []

    class Unpaired(Stacks):
        def step(self, state: Any, call: visearch.Call) -> Any:
            return state

    for data_type, error, words in [
        (Broken, ZeroDivisionError, "mine"),
        (Unhashable, TypeError, "unhashable"),
        (Unpaired, TypeError, "must return"),
    ]:
        with pytest.raises(error, match=words):
            visearch.check(one_by_one(*PUSHES), type=data_type)


def test_ctrl_c_ends_the_call_while_the_search_is_busy() -> None:
    released = threading.Event()

    class Stuck(Stacks):
        def step(self, state: Any, call: visearch.Call) -> Any:
            if not released.is_set():
                os.kill(os.getpid(), signal.SIGINT)
                released.wait()
            return True, state

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            visearch.check(one_by_one(*PUSHES), type=Stuck)
    finally:
        released.set()
        signal.signal(signal.SIGINT, previous)


def test_the_library_runs_without_the_gil(tmp_path: Path) -> None:
    # Only another thread of this interpreter ever writes to the pipe that the library waits on.
    os.mkfifo(pipe := tmp_path / "pipe")
    writer = threading.Thread(target=pipe.write_text, args=["[0 :ok :write 1] [0 :ok :read 1]"])
    writer.start()
    assert visearch.check(pipe)
    writer.join()


def test_the_example_checks_key_value_logs(tmp_path: Path) -> None:
    def log(name: str, last_read: str) -> Path:
        calls = [("put", '"a"', '"a"'), ("append", '"b"', '"b"'), ("get", "nil", f'"{last_read}"')]
        events = [
            (kind, f, value)
            for f, *values in calls
            for kind, value in zip(("invoke", "ok"), values, strict=True)
        ]
        lines = (
            f'{{:process 0, :type :{kind}, :f :{f}, :key "0", :value {value}}}\n' for kind, f, value in events
        )
        (tmp_path / name).write_text("".join(lines))
        return tmp_path / name

    logs = [log("c01-ok.txt", "ab"), log("c01-bad.txt", "a")]
    # Porcupine's own logs are named in the same way.
    logs += sorted(Path(os.environ.get("PORCUPINE_LOGS", tmp_path / "none")).glob("c*"))
    example = ROOT / "examples/python/key_value.py"
    printed = subprocess.run(
        [sys.executable, example, *logs], stdout=subprocess.PIPE, text=True, check=True
    ).stdout
    assert printed.splitlines() == [f"{log} {'holds' if '-ok' in log.name else 'violated'}" for log in logs]
