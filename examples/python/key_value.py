"""A data type written in Python: a store of strings with `get`, `put` and `append`.

    python key_value.py LOG...

It checks logs such as those of Porcupine's key-value tests, where each record has a `key`.
"""

import sys

import visearch


class Text:
    """The value of one key."""

    initial = ""
    queries = ("get",)

    def step(self, state: str, call: visearch.Call) -> tuple[bool, str]:
        match call.f:
            case "get":
                return (call.result or "") == state, state
            case "put":
                return True, call.value
            case "append":
                return True, state + call.value
        raise ValueError(f"unknown operation {call.f}")


if __name__ == "__main__":
    for path in sys.argv[1:]:
        print(path, visearch.check(path, type=Text, independent=True).verdict)
