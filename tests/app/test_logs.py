"""What the service prints on a terminal. In a pipe it prints JSON, which the other tests read."""

import logging
import os
import pty
import re
import select
import signal
import subprocess

import httpx

from app.logs import TerminalFormatter
from benchmarks.server import COMMAND


def read_until(terminal, pattern):
    screen = ""
    while not re.search(pattern, screen):
        assert select.select([terminal], [], [], 60)[0], screen
        screen += os.read(terminal, 4096).decode()
    return screen


def test_a_terminal_gets_the_addresses_and_readable_lines_and_ctrl_c_leaves_no_trace(tmp_path):
    (tmp_path / "app").mkdir()
    (tmp_path / "app" / "__init__.py").write_text("raise SystemExit('Not the service.')")
    ours, theirs = pty.openpty()
    command = [COMMAND, "serve", "--port", "0", "--workers", "1"]
    with subprocess.Popen(command, stderr=theirs, cwd=tmp_path, process_group=0) as server:
        try:
            screen = read_until(ours, r"API docs +\S+/docs")
            url = re.search(r"Workbench +(\S+)/", screen)[1]
            heavy = {"rates": {"type": "flat", "rate": 0.03}, "points": [1 + day / 365 for day in range(1000)]}
            assert httpx.post(f"{url}/v1/curves/rates", json=heavy, timeout=60, trust_env=False).status_code == 200
            screen += read_until(ours, r"\d\d:\d\d:\d\d info +POST /v1/curves/rates 200 in [\d,.]+ ms")
        finally:
            os.killpg(server.pid, signal.SIGINT)
    while select.select([ours], [], [], 0.1)[0]:
        screen += os.read(ours, 4096).decode()
    os.close(ours)
    os.close(theirs)
    assert not re.search("Traceback|warning|error|{", screen)


def test_text_in_a_line_cannot_drive_the_terminal():
    record = logging.makeLogRecord({"msg": "Lost.", "levelname": "WARNING", "facts": {"name": "a\x1b[2J\n"}})
    assert TerminalFormatter().format(record).endswith(r"warning Lost.  name=a\x1b[2J\n")
