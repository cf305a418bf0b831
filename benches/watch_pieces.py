#!/usr/bin/env python3
"""Feeds each history of a folder to `visearch watch` in pieces, and compares its exit status with `check`'s.

usage: watch_pieces.py BINARY FOLDER [MOST_BYTES [ONE_IN]]

The histories and their options are those that the folder's `expected.tsv` files list. One that is listed with
`measure` is watched for a claim chosen by its name. A call log is also fed somewhat shuffled.
"""

import collections
import contextlib
import csv
import gzip
import random
import re
import shlex
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

CLAIMS = ["linearizable", "linearizable", "causal", "eventual", "monotonic-reads", "sequential"]
PIECES = 8
# Longer than the shortest pause between two checks.
PAUSE = 0.07


def watch(command: list[str], text: bytes, chance: random.Random) -> tuple[int, bool, str]:
    """The exit status, whether it came before the end of the text, and the complaints."""
    cuts = sorted(chance.randint(0, len(text)) for _ in range(PIECES - 1))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, bufsize=0, **pipes) as process:  # type: ignore[call-overload]
        with contextlib.suppress(BrokenPipeError):
            for start, end in zip([0, *cuts], [*cuts, len(text)], strict=True):
                process.stdin.write(text[start:end])
                time.sleep(PAUSE)
            time.sleep(5 * PAUSE)
        is_early = process.poll() is not None
        complaints = process.communicate()[1].decode()
        return process.returncode, is_early, complaints


def delay_records(text: bytes, chance: random.Random) -> bytes:
    first, *lines = text.splitlines()
    places = {at: at + chance.uniform(0, 10) for at in range(len(lines))}
    return b"\n".join([first, *(lines[at] for at in sorted(places, key=places.__getitem__)), b""])


def compare(binary: str, path: Path, arguments: str, is_delayed: bool) -> str:
    chance, text = random.Random(f"{path.name} {arguments}"), path.read_bytes()
    text = gzip.decompress(text) if path.suffix == ".gz" else text
    if is_delayed:
        if not re.match(rb".*\bstart\b.*\bend\b", text) or path.suffix == ".json":
            return ""
        text = delay_records(text, chance)
    options = [word for word in shlex.split(arguments)[1:] if word not in ("--claims", "--merge")]
    if not {"--expect", "--level"} & set(options):
        options += ["--expect", chance.choice(CLAIMS)]
    options += ["--timeout", "10s", "--explain-time", "50ms", "--threads", "1", "-"]
    expected = subprocess.run([binary, "check", *options], input=text, capture_output=True).returncode
    status, is_early, complaints = watch([binary, "watch", *options], text, chance)
    if status == expected:
        return "the same, before the end" if is_early and status == 1 else "the same"
    if status == 2 and "can be watched only" in complaints:
        return "refused, as values repeat"
    print(
        f"check {expected}, watch {status}: {shlex.join(options)} {path} {is_delayed=} {complaints}",
        flush=True,
    )
    return "DIFFERENT"


def main(binary: str, folder: str, most_bytes: str = "1000000000", one_in: str = "1") -> int:
    runs = sorted(
        {
            (table.parent / row["file"], row["arguments"], is_delayed)
            for table in Path(folder).rglob("expected.tsv")
            for row in csv.DictReader(table.read_text().splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE)
            for is_delayed in (False, True)
        }
    )
    runs = [run for run in runs if run[0].is_file() and run[0].stat().st_size <= int(most_bytes)]
    with ThreadPoolExecutor(8) as pool:
        sample = random.Random(1).sample(runs, len(runs) // int(one_in))
        tally = collections.Counter(filter(None, pool.map(lambda run: compare(binary, *run), sample)))
    print("; ".join(f"{count} {outcome}" for outcome, count in tally.most_common()))
    return int("DIFFERENT" in tally)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
