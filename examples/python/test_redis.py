"""Tests real Redis: `pip install pytest redis`, and `pytest test_redis.py`. It starts its own servers."""

import contextlib
import itertools
import random
import socket
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

import visearch

CLIENTS = 4
values = itertools.count(1)


@contextlib.contextmanager
def server(folder: Path, *settings: str) -> Iterator[redis.Redis]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    folder.mkdir()
    command = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", "", *settings]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as process:
        try:
            # A client that tries again by itself could apply one write twice.
            client = redis.Redis("127.0.0.1", port, socket_timeout=5, retry=Retry(NoBackoff(), 0))
            wait_until(client.ping)
            yield client
        finally:
            process.kill()


def wait_until(is_ready: Callable[[], object]) -> None:
    for _ in range(1200):
        with contextlib.suppress(redis.RedisError):
            if is_ready():
                return
        time.sleep(0.05)
    raise TimeoutError("Redis is not ready")


@pytest.fixture
def primary(tmp_path: Path) -> Iterator[redis.Redis]:
    with server(tmp_path / "primary", "--repl-diskless-sync-delay", "0") as client:
        yield client


@pytest.fixture
def replica(tmp_path: Path, primary: redis.Redis) -> Iterator[redis.Redis]:
    port = primary.get_connection_kwargs()["port"]
    with server(tmp_path / "replica", "--replicaof", "127.0.0.1", str(port)) as client:
        wait_until(lambda: client.info("replication")["master_link_status"] == "up")
        yield client


def put_or_get(recorder: visearch.Recorder, writer: redis.Redis, reader: redis.Redis) -> None:
    key = random.choice("xyz")
    with contextlib.suppress(redis.RedisError):
        if random.random() < 0.5:
            value = str(next(values))
            with recorder.call("put", value, key=key):
                writer.set(key, value)
        else:
            with recorder.call("get", key=key) as call:
                call.result = reader.get(key)


def test_one_server_is_linearizable(primary: redis.Redis) -> None:
    recorder = visearch.Recorder()
    with ThreadPoolExecutor(CLIENTS) as clients:
        list(clients.map(lambda _: put_or_get(recorder, primary, primary), range(1000)))
    assert visearch.check(recorder, expect="linearizable")


def test_a_watch_stops_the_clients_once_a_replica_is_cut_off(
    primary: redis.Redis, replica: redis.Redis
) -> None:
    recorder, stop = visearch.Recorder(), threading.Event()
    watch = visearch.Watch(recorder, expect="linearizable")

    def run_client() -> None:
        while not stop.is_set():
            put_or_get(recorder, primary, replica)

    with ThreadPoolExecutor(CLIENTS) as clients:
        try:
            for _ in range(CLIENTS):
                clients.submit(run_client)
            recorder.nemesis("cut-off-replica")
            replica.replicaof("NO", "ONE")
            wait_until(watch.is_violated)
        finally:
            stop.set()
    assert "linearizable is violated" in str(watch.violation())
    assert visearch.check(recorder, expect="linearizable").verdict == "violated"
