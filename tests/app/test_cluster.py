"""A real Dask scheduler and two workers, on loopback."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from benchmarks.server import free_port, wait_until

RUN = "/v1/toys/run"


@pytest.fixture
def dask(toy_environment, tmp_path_factory):
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
            process = subprocess.Popen(command, env=os.environ | toy_environment, cwd=tmp_path_factory.mktemp("dask"))
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        yield start


def test_the_cluster_gives_the_same_bits_whichever_of_it_dies(dask, toy_service, tmp_path):
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    scheduler = dask("scheduler", "--port", str(port), "--dashboard-address", "127.0.0.1:0")
    first, second = (dask("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2))
    request = {"announce": [5], "blocks": 24, "block_seconds": 0.05, "marks": str(tmp_path)}

    with toy_service(workers=1, scheduler_address=address) as (_, client), ThreadPoolExecutor() as threads:

        def run_and_kill(victim, once_working):
            mark = tmp_path / str(once_working.pid)
            mark.unlink()
            running = threads.submit(client.post, RUN, json=request)
            wait_until(mark.exists)
            victim.kill()
            return running.result().json()

        in_one_process = client.post(RUN, json={"blocks": 24}).json()["total"]
        wait_until(lambda: "credit_pricer_cluster_threads 2.0" in client.get("/metrics").text)

        whole = client.post(RUN, json=request).json()
        assert whole["task_processes"] == sorted([first.pid, second.pid])
        assert whole["total"] == in_one_process

        assert run_and_kill(first, once_working=first)["total"] == in_one_process

        without_scheduler = run_and_kill(scheduler, once_working=second)
        assert set(without_scheduler["task_processes"]) - {second.pid}
        assert without_scheduler["total"] == in_one_process
