import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from typing import Any

import pytest

import visearch


def record_read(recorder: visearch.Recorder, result: object) -> None:
    with recorder.call("read", process="reader") as call:
        call.result = result


def test_threads_share_a_recorder() -> None:
    recorder, lock, total = visearch.Recorder(), threading.Lock(), [0]

    def increment(_: int) -> None:
        with recorder.call("increment") as call, lock:
            call.result = total[0] = total[0] + 1

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(increment, range(200)))
    result = visearch.check(recorder)
    assert (result.verdict, result.operations) == ("holds", 200)
    with recorder.call("increment") as call:
        call.result = 200
    assert visearch.check(recorder).verdict == "violated"


def test_an_exception_is_a_time_out_unless_the_call_failed() -> None:
    def verdict_after_reading(result: int | None, *, fails: bool) -> str | None:
        recorder = visearch.Recorder()
        with pytest.raises(TimeoutError), recorder.call("write", 1) as call:  # noqa: PT012
            if fails:
                call.fail()
            raise TimeoutError
        record_read(recorder, result)
        return visearch.check(recorder).verdict

    assert [verdict_after_reading(result, fails=False) for result in (1, None)] == ["holds", "holds"]
    assert [verdict_after_reading(result, fails=True) for result in (1, None)] == ["violated", "holds"]


def test_a_watch_waits_for_what_an_open_call_may_explain() -> None:
    recorder = visearch.Recorder()
    watch = visearch.Watch(recorder)
    assert not watch.is_violated()
    with recorder.call("write", 1) as write:
        record_read(recorder, 1)
        assert not watch.is_violated()
        assert watch.finish()
        write.fail()
    violation = watch.violation()
    assert violation is not None
    assert (violation.verdict, violation.counterexample["queries"]) == ("violated", [1])


def test_a_watch_gives_whole_calls_their_grace() -> None:
    records: list[dict[str, Any]] = [{"process": 1, "f": "read", "result": 1, "start": 30, "end": 40}]
    patient, hasty = (visearch.Watch(records, type="register", grace=timedelta(hours=n)) for n in (1, 0))
    assert (patient.is_violated(), hasty.is_violated()) == (False, True)
    records.append({"process": 0, "f": "write", "value": 1, "start": 10, "end": 50})
    assert (patient.is_violated(), hasty.is_violated()) == (False, False)
    assert (patient.finish().warnings, len(hasty.finish().warnings)) == ([], 1)


def test_a_watch_that_met_a_bad_record_gives_no_verdict() -> None:
    watch = visearch.Watch([{"process": 0, "f": "write", "value": 1}, {"f": "read", "value": 1}])
    for ask in (watch.violation, watch.finish):
        with pytest.raises(visearch.Error, match="process"):
            ask()
