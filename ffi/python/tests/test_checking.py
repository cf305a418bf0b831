import doctest
import json
import re
import subprocess
import sys
from datetime import timedelta
from pathlib import Path
from typing import Any

import pytest

import visearch

ROOT = Path(__file__).parents[3]
WRITE = {"process": 0, "f": "write", "value": 1, "start": 10, "end": 20}


def read(result: object, **fields: object) -> dict[str, Any]:
    return {"process": 1, "f": "read", "result": result, "start": 30, "end": 40, **fields}


def test_only_holds_is_true() -> None:
    results = [visearch.check(records) for records in ([WRITE, read(1)], [WRITE, read(None)], [WRITE])]
    assert [result.verdict for result in results] == ["holds", "violated", "unknown"]
    assert [bool(result) for result in results] == [True, False, False]


def test_a_result_has_the_fields_of_the_json_its_text_and_its_page() -> None:
    result = visearch.check([WRITE, read(None)], expect=["sequential", "linearizable"])
    assert result.demands == {"sequential": "holds", "linearizable": "violated"}
    assert (result.type, result.operations, result.counterexample["queries"]) == ("register", 2, [1])
    assert result.counterexample["explanation"].strip() in result.text
    assert result.html.lower().startswith("<!doctype html>")
    assert not hasattr(result, "no_such_field")


def test_a_file_is_measured() -> None:
    result = visearch.measure(ROOT / "examples/data/redis-map-replica-100.edn.gz", claims=True)
    assert (result.level, result.exact, result.verdict) == ("weak", True, None)
    assert result.claims["linearizable"] == "violated"


def test_keys_are_summed_up_and_listed() -> None:
    late = {"start": 50, "end": 60}
    records = [{**WRITE, "key": "a"}, read(1, key="a"), read(7, key="b", **late)]
    result = visearch.check(records, independent=True)
    assert (result.verdict, result.histories) == ("violated", 2)
    assert [(each.key, each.verdict) for each in result.each] == [('"a"', "holds"), ('"b"', "violated")]
    assert result.each[1].counterexample["explanation"].strip() in result.text


def test_options_take_pythons_values() -> None:
    records = [read("x", f="fetch")]
    assert visearch.check(records, type="register", initial="x", rename={"fetch": "read"})
    stale = [WRITE, read(None, start=5_000_000, end=6_000_000)]
    verdicts = [visearch.check(stale, level="weak", max_staleness=timedelta(milliseconds=n)) for n in (1, 9)]
    assert [result.verdict for result in verdicts] == ["violated", "holds"]


def test_errors_name_their_cause() -> None:
    with pytest.raises(visearch.Error, match="linearizable"):
        visearch.check([WRITE], expect="linearisable")
    with pytest.raises(visearch.Error, match="soon") as bad_option:
        visearch.check([WRITE], total_timeout="soon")
    with pytest.raises(visearch.Error, match="process") as bad_record:
        visearch.check([WRITE, {"f": "read", "start": 1}])
    assert (bad_option.value.option, bad_record.value.line) == ("total_timeout", 2)
    with pytest.raises(visearch.Error, match=r"absent\.edn"):
        visearch.check("absent.edn")
    with pytest.raises(TypeError, match="object"):
        visearch.check([read(object())])


def test_pytest_shows_the_explanation(tmp_path: Path) -> None:
    records = [WRITE, read(None)]
    test = f"import visearch\ndef test_store():\n    assert visearch.check({records!r})\n"
    (tmp_path / "test_store.py").write_text(test)
    run = subprocess.run([sys.executable, "-m", "pytest"], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 1
    for line in visearch.check(records).text.splitlines():
        assert line.strip() in run.stdout


def test_the_examples_in_the_package_and_the_manual_run(tmp_path: Path) -> None:
    assert doctest.testmod(visearch) == (0, 3)
    snippets = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    run = subprocess.run(
        [sys.executable, "-c", "\n".join(snippets)], cwd=tmp_path, stdout=subprocess.PIPE, check=True
    )
    assert run.stdout.decode().splitlines() == re.findall(r"# Prints: (.*)", "".join(snippets))


def test_a_saved_recording_is_json_lines(tmp_path: Path) -> None:
    recorder, path = visearch.Recorder(), tmp_path / "run.jsonl"
    with recorder.call("add", b"e"):
        pass
    with recorder.call("read") as call:
        call.result = {"e"}
    recorder.save(path)
    assert [json.loads(line)["type"] for line in path.read_text().splitlines()] == ["invoke", "ok"] * 2
    assert visearch.check(path).type == "set"
    assert visearch.check(path)
