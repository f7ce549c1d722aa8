"""A real Dask scheduler and its workers, on loopback. The tests share them, and the last one ends them."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

import psutil
import pytest

from benchmarks.server import free_port, wait_until

pytestmark = pytest.mark.xdist_group("cluster")

RUN = "/v1/toys/run"
SPREAD = {"announce": [5], "blocks": 24, "block_seconds": 0.05}


@pytest.fixture(scope="module")
def cluster(toy_service, toy_environment, tmp_path_factory):
    """A service, its scheduler, and two workers."""
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    with ExitStack() as stack:

        def start(*arguments, **variables):
            command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
            environment = os.environ | toy_environment | variables
            process = subprocess.Popen(command, env=environment, cwd=tmp_path_factory.mktemp("dask"))
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        def start_worker(**variables):
            return start("worker", address, "--nthreads", "1", "--no-nanny", **variables)

        def wait_for_workers(count):
            wait_until(lambda: f"credit_pricer_cluster_threads {count}.0" in client.get("/metrics").text)

        scheduler = start("scheduler", "--port", str(port), "--dashboard-address", "127.0.0.1:0")
        workers = [start_worker(), start_worker()]
        server, client = stack.enter_context(toy_service(workers=1, scheduler_address=address))
        yield SimpleNamespace(
            scheduler=scheduler,
            workers=workers,
            server=server,
            client=client,
            start_worker=start_worker,
            wait_for_workers=wait_for_workers,
            total_in_one_process=client.post(RUN, json={"blocks": 24}).json()["total"],
        )


def reply_despite(cluster, marks, worker, mishap):
    """The reply to a request during which `mishap` is called, once the worker has one of its tasks."""
    mark = marks / str(worker.pid)
    mark.unlink(missing_ok=True)
    with ThreadPoolExecutor() as threads:
        running = threads.submit(cluster.client.post, RUN, json=SPREAD | {"marks": str(marks)})
        wait_until(mark.exists)
        mishap()
        return running.result().json()


def test_the_cluster_gives_the_same_bits_as_one_process(cluster):
    cluster.wait_for_workers(2)
    reply = cluster.client.post(RUN, json=SPREAD).json()
    assert reply["task_processes"] == sorted(worker.pid for worker in cluster.workers)
    assert reply["total"] == cluster.total_in_one_process


def test_a_frozen_worker_is_passed_over_and_used_again_when_it_thaws(cluster, tmp_path):
    """Dask would wait five minutes for it, and the test's client waits one."""
    cluster.wait_for_workers(2)
    frozen = psutil.Process(cluster.workers[0].pid)
    try:
        reply = reply_despite(cluster, tmp_path, frozen, frozen.suspend)
    finally:
        frozen.resume()
    assert reply["total"] == cluster.total_in_one_process
    cluster.wait_for_workers(2)


def test_a_worker_of_another_release_computes_nothing(cluster):
    other = cluster.start_worker(TOY_RELEASE="0.9.0")
    cluster.wait_for_workers(3)
    reply = cluster.client.post(RUN, json=SPREAD).json()
    other.kill()
    assert reply["total"] == cluster.total_in_one_process
    (line,) = [line for line in cluster.server.logs() if "worker_release" in line]
    assert line["worker_release"].startswith("0.9.0+")


def test_a_request_outlives_a_worker_and_then_the_scheduler(cluster, tmp_path):
    cluster.wait_for_workers(2)
    first, second = cluster.workers
    assert reply_despite(cluster, tmp_path, first, first.kill)["total"] == cluster.total_in_one_process

    without_scheduler = reply_despite(cluster, tmp_path, second, cluster.scheduler.kill)
    assert set(without_scheduler["task_processes"]) - {second.pid}
    assert without_scheduler["total"] == cluster.total_in_one_process
