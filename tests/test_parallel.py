import os
import signal
import socket
import subprocess
import sys
import time
from functools import partial

import numpy as np
import pytest

from ritornello import audio
from ritornello.errors import InputError
from ritornello.fpga import reference
from ritornello.runtime import parallel


def test_any_number_of_workers_gives_the_same_list():
    def work(seed):
        matrix = np.random.default_rng(seed).normal(size=(200, 200))
        return float((matrix @ matrix).sum()), parallel.parallel_map(abs, [-seed, seed])

    alone = parallel.parallel_map(work, range(6), workers=1)
    assert parallel.parallel_map(work, range(6), workers=2) == alone
    assert [inner for _, inner in alone] == [[seed, seed] for seed in range(6)]


def test_a_bad_file_comes_back_as_its_error(tmp_path):
    (error,) = parallel.parallel_map(parallel.attempt(audio.load), [tmp_path / "gone.wav"])
    assert isinstance(error, InputError) and "gone.wav" in str(error)


def test_a_bad_worker_count_is_refused(monkeypatch):
    monkeypatch.setenv("RITORNELLO_WORKERS", "many")
    with pytest.raises(InputError, match="RITORNELLO_WORKERS"):
        parallel.parallel_map(abs, [1])


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two worker processes on loopback; no nanny brings a dead worker back."""
    from distributed import Client

    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", address, "--nthreads", "1", "--no-nanny", *local]
    processes = [
        subprocess.Popen([sys.executable, "-m", "dask", *command], cwd=tmp_path, stderr=subprocess.DEVNULL)
        for command in (["scheduler", "--port", str(port), *local], worker, worker)
    ]
    try:
        with Client(address, timeout=90, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_cluster_gives_the_local_results_also_when_a_worker_is_killed(cluster, tmp_path, monkeypatch):
    address, workers = cluster

    def work(victim, item):
        (number, path) = item
        if number >= 4 and os.getpid() == victim:
            os.kill(victim, signal.SIGKILL)
        time.sleep(0.05)
        return os.getpid(), reference.features(audio.load(path)[0]).mfcc.tolist()

    items = [(number, tmp_path / f"{number}.wav") for number in range(24)]
    for number, path in items:
        audio.write(path, np.random.default_rng(number).uniform(-0.5, 0.5, 4000), 22050)
    expected = [result for _, result in parallel.parallel_map(partial(work, None), items, workers=1)]

    monkeypatch.setenv("RITORNELLO_SCHEDULER", address)
    pids, results = zip(*parallel.parallel_map(partial(work, None), items), strict=True)
    assert list(results) == expected
    assert set(pids) == {worker.pid for worker in workers}

    assert [result for _, result in parallel.parallel_map(partial(work, workers[0].pid), items)] == expected
    assert workers[0].wait(timeout=10) == -signal.SIGKILL
