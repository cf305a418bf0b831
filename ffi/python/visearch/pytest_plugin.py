"""Adds the explanation to a failed `assert visearch.check(...)`. pytest finds this by itself."""

from collections.abc import Generator

import pytest

from ._result import Result


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call() -> Generator[None, None, None]:
    try:
        return (yield)
    except AssertionError as error:
        if Result.last_false is not None and "<Result: " in str(error):
            error.args = (f"{error}\n\n{Result.last_false}",)
        raise
    finally:
        Result.last_false = None
