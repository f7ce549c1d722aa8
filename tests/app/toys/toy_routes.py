"""A route whose work, failures and reply a test can dictate. Only a service under test imports it."""

import os
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import app
from pricing.errors import InputError
from pricing.execution import Progress
from schemas import ROUTES
from schemas.core.base import Reply
from schemas.core.limits import ReplySize
from schemas.core.request import Request

# A process may play one of another release, whose numbers differ.
IS_OTHER_RELEASE = "TOY_RELEASE" in os.environ
app.__version__ = os.environ.get("TOY_RELEASE", app.__version__)


@dataclass(frozen=True)
class Block:
    seconds: float
    fault: str | None
    marks: str | None

    def __call__(self, index):
        """Leaves a file named after its process in the folder `marks`, and then takes its time."""
        if self.marks:
            Path(self.marks, str(os.getpid())).touch()
        time.sleep(self.seconds)
        if self.fault and index >= 2:
            fail(self.fault)
        return os.getpid(), float(np.random.default_rng(index).standard_normal()) + IS_OTHER_RELEASE


def fail(fault):
    if fault == "input":
        raise InputError("The block makes no sense.", "fault")
    if fault == "memory":
        np.ones(2**32)
    if fault == "death":
        os._exit(1)
    raise ValueError(fault)


class ToyReply(Reply):
    total: float
    process: int
    task_processes: list[int]
    echo: str


class ToyRequest(Request[ToyReply]):
    """Adds up a random number from each block."""

    route = "toys/run"
    operation_id = "run_toy"
    reply_type = ToyReply

    announce: list[float] = []
    blocks: int = 1
    block_seconds: float = 0
    fault: str | None = None
    marks: str | None = None
    spin_seconds: float = 0
    megabytes: int = 0
    echo: str = ""

    def reply_size(self, scope):
        return ReplySize(self.blocks)

    def reply(self, scope):
        for seconds in self.announce:
            scope.executor.reserve(seconds)
        np.ones(self.megabytes * 2**20, np.uint8)
        spun = time.process_time() + self.spin_seconds
        while time.process_time() < spun:
            scope.times([float(year) for year in range(1, 100)])
        total, processes = 0.0, set()
        block = Block(self.block_seconds, self.fault, self.marks)
        for done, (process, value) in enumerate(scope.executor.map(block, range(self.blocks)), 1):
            total += value
            processes.add(process)
            scope.executor.report(Progress(done, self.blocks, total, float("nan") if done == 1 else 1 / done))
        return ToyReply(total=total, process=os.getpid(), task_processes=sorted(processes), echo=self.echo)


ROUTES[ToyRequest.route] = ToyRequest
