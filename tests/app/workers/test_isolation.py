"""Worker processes, over real sockets."""

import json
import multiprocessing
import signal
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import httpx
import numpy as np
import psutil
import pytest

from benchmarks.server import wait_until

pytestmark = pytest.mark.xdist_group("isolation")

RUN = "/v1/toys/run"
HEAVY = {"announce": [1]}
LINES = {"Accept": "application/jsonl"}


@pytest.fixture(scope="module")
def toys(toy_service):
    with toy_service(workers=2, max_running=2, max_queued=1, worker_idle_seconds=0.5) as started:
        yield started


def total_of(blocks):
    """The toy's sum, added here in the order of the blocks."""
    total = 0.0
    for index in range(blocks):
        total += float(np.random.default_rng(index).standard_normal())
    return total


def endless(marks, blocks=1):
    return {**HEAVY, "blocks": blocks, "block_seconds": 600, "marks": str(marks)}


def processes_at_work(marks, count):
    wait_until(lambda: len(list(marks.iterdir())) >= count)
    return [psutil.Process(int(mark.name)) for mark in marks.iterdir()]


def wait_until_gone(processes):
    def gone(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() == psutil.STATUS_ZOMBIE
        return True

    wait_until(lambda: all(gone(process) for process in processes), 30)


def begin(server, request):
    connection = server.connect(30)
    connection.request("POST", RUN, json.dumps(request))
    return closing(connection)


def code_of(response):
    return response.status, json.loads(response.read())["errors"][0]["code"]


def gauge(client, name):
    lines = client.get("/metrics").text.splitlines()
    return next(float(line.split()[1]) for line in lines if line.startswith(f"credit_pricer_{name} "))


def test_light_work_stays_in_the_server(toys):
    server, client = toys
    assert client.post(RUN, json={"announce": [0.001]}).json()["process"] == server.process.pid


@pytest.mark.parametrize(
    "request_",
    [HEAVY, {"announce": [0.003, 0.003]}, {"echo": "x" * 10_000}],
    ids=["announced", "announced in parts", "large"],
)
def test_heavy_work_goes_to_a_worker(toys, request_):
    server, client = toys
    assert client.post(RUN, json=request_).json()["process"] in [child.pid for child in server.descendants()]


def test_work_that_is_heavier_than_it_announced_moves_on_and_its_trial_answers_no_one_else(toys):
    server, client = toys
    wait_until(lambda: client.post(RUN, json={"spin_seconds": 0.2}).json()["process"] != server.process.pid)

    def is_answered_in_the_server():
        reply = client.post(RUN, json={"echo": "mine"}).json()
        assert reply["echo"] == "mine"
        return reply["process"] == server.process.pid

    wait_until(is_answered_in_the_server)


def test_workers_come_from_a_fork_server_where_one_is_offered_and_else_are_spawned(toys):
    worker = psutil.Process(toys[1].post(RUN, json=HEAVY).json()["process"])
    start_method = "forkserver" if "forkserver" in multiprocessing.get_all_start_methods() else "spawn"
    assert f"from multiprocessing.{start_method} import" in " ".join(worker.cmdline())


def test_one_task_runs_in_place(toys):
    reply = toys[1].post(RUN, json=HEAVY).json()
    assert reply["task_processes"] == [reply["process"]]


def test_tasks_spread_over_the_workers_and_add_up_in_order(toys):
    reply = toys[1].post(RUN, json={**HEAVY, "blocks": 1003, "block_seconds": 0.0002}).json()
    assert len(set(reply["task_processes"]) - {reply["process"]}) == 2
    assert reply["total"] == total_of(1003)


def test_a_tasks_refusal_reaches_the_caller_and_leaves_nothing_behind(toys):
    _, client = toys
    response = client.post(RUN, json={**HEAVY, "blocks": 20, "fault": "input"})
    assert (response.status_code, response.json()["errors"][0]["pointer"]) == (422, "/fault")
    assert client.post(RUN, json={**HEAVY, "blocks": 7}).json()["total"] == total_of(7)


@pytest.mark.parametrize("announce", [[], [1]], ids=["in the server", "in a task"])
def test_a_bug_is_traced_in_the_log_without_the_callers_data(toys, announce):
    server, client = toys
    response = client.post(RUN, json={"announce": announce, "blocks": 3, "fault": "a-secret-trade"})
    assert (response.status_code, response.json()["errors"][0]["code"]) == (500, "internal_error")
    client.get("/health")  # By its end the line before has been written.
    (line,) = [line for line in server.logs() if line.get("request_id") == response.headers["x-request-id"]]
    assert "toy_routes.py" in line["trace"]
    assert line["trace"].endswith("ValueError")
    assert "a-secret-trade" not in response.text + server.log_file.read_text()


def test_progress_comes_before_the_result(toys):
    response = toys[1].post(RUN, json={**HEAVY, "blocks": 12, "block_seconds": 0.05}, headers=LINES)
    *progress, last = map(json.loads, response.text.splitlines())
    assert response.headers["content-type"] == "application/jsonl"
    assert progress[0] == {
        "type": "progress",
        "done": 1,
        "total": 12,
        "estimate": total_of(1),
        "standard_error": None,
    }
    assert [line["estimate"] for line in progress] == [total_of(line["done"]) for line in progress]
    assert (progress[-1]["done"], progress[-1]["standard_error"]) == (12, 1 / 12)
    assert (last["type"], last["result"]["total"]) == ("result", total_of(12))


def test_progress_arrives_while_the_work_goes_on(toys):
    request = {**HEAVY, "blocks": 10_000, "block_seconds": 0.01}
    with toys[1].stream("POST", RUN, json=request, headers=LINES) as response:
        lines = response.iter_lines()
        assert json.loads(next(lines))["done"] == 1
        assert gauge(toys[1], "running_requests") == 1
    wait_until(lambda: gauge(toys[1], "running_requests") == gauge(toys[1], "running_tasks") == 0, 10)


def test_a_stream_may_end_in_a_problem(toys):
    response = toys[1].post(RUN, json={**HEAVY, "blocks": 3, "fault": "input"}, headers=LINES)
    last = json.loads(response.text.splitlines()[-1])
    assert (response.status_code, last["type"], last["problem"]["status"]) == (200, "problem", 422)


def test_without_progress_a_result_is_one_line_and_a_problem_keeps_its_status(toys):
    _, client = toys
    assert client.post(RUN, json={}, headers=LINES).json()["type"] == "result"
    assert client.post(RUN, json={"blocks": "many"}, headers=LINES).status_code == 422


@pytest.mark.parametrize(("blocks", "busy"), [(1, 1), (50, 2)], ids=["in place", "spread"])
def test_work_stops_when_the_caller_leaves(toys, tmp_path, blocks, busy):
    server, client = toys
    with begin(server, endless(tmp_path, blocks)):
        workers = processes_at_work(tmp_path, busy)
    wait_until_gone(workers)
    assert client.post(RUN, json={**HEAVY, "blocks": 5}).json()["total"] == total_of(5)


def test_the_service_stays_ready_while_it_replaces_the_workers_of_callers_who_left(toys, tmp_path):
    server, client = toys
    with begin(server, endless(tmp_path)), begin(server, endless(tmp_path)):
        processes_at_work(tmp_path, 2)
    statuses = set()
    watched_until = time.monotonic() + 0.4
    while time.monotonic() < watched_until:
        statuses.add(client.get("/ready").status_code)
    assert statuses == {200}


def test_an_idle_worker_gives_back_much_memory_and_keeps_a_little(toys):
    _, client = toys
    large = psutil.Process(client.post(RUN, json={**HEAVY, "megabytes": 400}).json()["process"])
    wait_until_gone([large])
    small = client.post(RUN, json={**HEAVY, "megabytes": 10}).json()["process"]
    time.sleep(1)
    assert psutil.Process(small).status() != psutil.STATUS_ZOMBIE


def test_a_full_queue_turns_away_heavy_work_only(toys, tmp_path):
    server, client = toys
    with begin(server, endless(tmp_path)), begin(server, endless(tmp_path)), begin(server, endless(tmp_path)):
        wait_until(lambda: (gauge(client, "running_requests"), gauge(client, "queued_requests")) == (2, 1))
        response = client.post(RUN, json=HEAVY)
        assert (response.status_code, response.headers["retry-after"]) == (503, "2")
        assert client.post(RUN, json={}).status_code == 200
        assert client.post(RUN, json={"announce": [1e9]}).status_code == 422
    wait_until(lambda: gauge(client, "running_requests") == gauge(client, "queued_requests") == 0, 10)


def test_a_killed_worker_costs_only_its_own_request(toys, tmp_path):
    server, client = toys
    with begin(server, endless(tmp_path)) as doomed, begin(server, {**HEAVY, "block_seconds": 0.5}) as other:
        processes_at_work(tmp_path, 1)[0].kill()
        assert code_of(doomed.getresponse()) == (503, "worker_lost")
        assert other.getresponse().status == 200
    assert client.post(RUN, json=HEAVY).status_code == 200


def test_the_task_of_a_killed_worker_runs_again(toys, tmp_path):
    with begin(toys[0], {**HEAVY, "blocks": 12, "block_seconds": 0.1, "marks": str(tmp_path)}) as connection:
        processes_at_work(tmp_path, 2)[0].kill()
        reply = json.loads(connection.getresponse().read())
    assert reply["total"] == total_of(12)
    assert len(list(tmp_path.iterdir())) == 3


def test_a_task_that_kills_every_worker_ends_its_request(toys):
    response = toys[1].post(RUN, json={**HEAVY, "blocks": 3, "fault": "death"})
    assert (response.status_code, response.json()["errors"][0]["code"]) == (503, "worker_lost")


def test_the_service_outlives_all_its_other_processes(toys):
    server, client = toys
    children = server.descendants()
    for child in children:
        with suppress(psutil.NoSuchProcess):
            child.kill()
    wait_until_gone(children)
    wait_until(lambda: gauge(client, "worker_processes") == 3)
    assert client.post(RUN, json={**HEAVY, "blocks": 9}).json()["total"] == total_of(9)


def test_the_deadline_stops_work_and_uploads_and_a_killed_server_leaves_no_process(toy_service, tmp_path):
    with toy_service(workers=1, deadline_seconds=1) as (server, client):
        with (
            begin(server, endless(tmp_path)) as late,
            socket.create_connection(("127.0.0.1", server.port)) as slow,
        ):
            slow.sendall(b"POST /v1/toys/run HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\n{")
            workers = processes_at_work(tmp_path, 1)
            assert code_of(late.getresponse()) == (504, "deadline_exceeded")
            assert slow.recv(12) == b"HTTP/1.1 504"
        wait_until_gone(workers)
        wait_until(lambda: gauge(client, "worker_processes") == 1)
        with begin(server, endless(tmp_path)):
            wait_until(lambda: len(list(tmp_path.iterdir())) == 2)
            children = server.descendants()
            server.process.kill()
            wait_until_gone(children)


def test_sigterm_to_every_process_lets_work_finish_until_the_drain_is_over(toy_service, tmp_path):
    settings = {"workers": 2, "drain_seconds": 2, "lame_duck_seconds": 1}
    with toy_service(**settings) as (server, client), ThreadPoolExecutor() as threads:
        short = {**HEAVY, "blocks": 6, "block_seconds": 0.5, "marks": str(tmp_path)}
        finishing = threads.submit(client.post, RUN, json=short)
        with begin(server, endless(tmp_path)) as overdue:
            processes_at_work(tmp_path, 3)
            children = server.descendants()
            for process in (*children, server.process):
                process.send_signal(signal.SIGTERM)
            time.sleep(0.2)
            assert httpx.get(f"{server.url}/ready", trust_env=False).status_code == 503
            assert finishing.result().json()["total"] == total_of(6)
            assert code_of(overdue.getresponse()) == (503, "shutting_down")
        assert server.process.wait(10) == 0
        wait_until_gone(children)
        assert "died" not in server.log_file.read_text()
