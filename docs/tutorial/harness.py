"""Drives a Redis primary and its replica, and prints a line of CSV for each call.

Three clients write to the primary and read from the replica, which stalls once. With --wait, each write
waits for the replica. It needs only redis-server on the PATH, and starts and stops its own two servers.
"""

import argparse
import csv
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

CLIENTS = ["a", "b", "c"]
ROUNDS = 20
STALL_MS = 100

Row = list[object]


class Connection:
    """Just enough of a Redis client."""

    def __init__(self, port: int) -> None:
        self.stream = socket.create_connection(("127.0.0.1", port), timeout=60).makefile("rw", newline="\r\n")

    def call(self, command: str) -> str | None:
        print(command, file=self.stream, flush=True)
        reply = self.stream.readline().strip()
        if reply.startswith("-") or not reply:
            raise ConnectionError(f"{command}: {reply or 'no reply'}")
        if reply == "$-1":
            return None
        return self.stream.readline().strip() if reply.startswith("$") else reply[1:]


@contextmanager
def redis(*options: str) -> Iterator[int]:
    """Runs a server on a free port of loopback."""
    with socket.create_server(("127.0.0.1", 0)) as placeholder:
        port = placeholder.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        command = [
            "redis-server",
            "--bind",
            "127.0.0.1",
            "--port",
            str(port),
            "--repl-diskless-sync-delay",
            "0",
        ]
        server = subprocess.Popen([*command, "--save", "", *options], cwd=folder, stdout=subprocess.DEVNULL)
        try:
            while not is_listening(port):
                if server.poll() is not None:
                    sys.exit("redis-server did not start")
                time.sleep(0.02)
            yield port
        finally:
            server.terminate()
            server.wait()


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Test:
    def __init__(self, primary: int, replica: int, waits: bool) -> None:
        self.primary, self.replica, self.waits = primary, replica, waits
        self.rows: list[Row] = []
        self.await_replica()
        self.origin = time.monotonic_ns()

    def now(self) -> int:
        return time.monotonic_ns() - self.origin

    def await_replica(self) -> None:
        primary = Connection(self.primary)
        primary.call("SET ready 1")
        primary.call("WAIT 1 0")

    def write(self, client: str, primary: Connection, key: str, value: int) -> None:
        start = self.now()
        primary.call(f"SET {key} {value}")
        if self.waits:
            primary.call("WAIT 1 0")
        self.rows.append([client, start, self.now(), "set", key, value, None, "primary", None])

    def read(self, client: str, replica: Connection, key: str, final: str | None = None) -> None:
        start = self.now()
        result = replica.call(f"GET {key}")
        self.rows.append([client, start, self.now(), "get", key, None, result, "replica", final])

    def stall_replica(self) -> None:
        """Has the replica apply no writes for a while. It still answers reads."""
        start = self.now()
        Connection(self.replica).call(f"CLIENT PAUSE {STALL_MS} WRITE")
        for moment, name in [(start, "pause"), (start + STALL_MS * 10**6, "resume")]:
            self.rows.append(["nemesis", moment, None, name, None, "replica", None, None, None])

    def run_client(self, number: int) -> None:
        client, primary, replica = CLIENTS[number], Connection(self.primary), Connection(self.replica)
        for turn in range(ROUNDS):
            if (number, turn) == (0, ROUNDS // 2):
                self.stall_replica()
            key = "xy"[turn % 2]
            self.write(client, primary, key, 100 * (number + 1) + turn)
            time.sleep(0.005)
            self.read(client, replica, key)
            time.sleep(0.01)

    def run(self) -> list[Row]:
        with ThreadPoolExecutor(len(CLIENTS)) as pool:
            list(pool.map(self.run_client, range(len(CLIENTS))))
        self.await_replica()
        for key in "xy":
            self.read(CLIENTS[0], Connection(self.replica), key, final="true")
        return self.rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wait", action="store_true", help="have each write wait for the replica")
    waits = parser.parse_args().wait
    with redis() as primary, redis("--replicaof", "127.0.0.1", str(primary)) as replica:
        rows = Test(primary, replica, waits).run()
    log = csv.writer(sys.stdout, lineterminator="\n")
    log.writerow(["client", "start", "end", "op", "key", "value", "result", "node", "final"])
    log.writerows(rows)


if __name__ == "__main__":
    main()
