"""What a container changes for the service: how many cores it may use, and what the port's variable may hold.

`python -m app.container` is the image's health check. It imports little, so that it is quick.
"""

import http.client
import math
import os
import re
import sys
from pathlib import Path

DEFAULT_PORT = 8000
_HEALTH_CHECK_SECONDS = 4
# Kubernetes describes each Service of the namespace in variables named after it. For one called credit-pricer they
# are CREDIT_PRICER_PORT=tcp://…, CREDIT_PRICER_SERVICE_HOST, CREDIT_PRICER_PORT_80_TCP_ADDR and so on.
_SERVICE_LINK_NAME = re.compile(r".*_(SERVICE_HOST|SERVICE_PORT(_\w+)?|PORT_\d+_(TCP|UDP|SCTP)(_\w+)?)")
_SERVICE_LINK_SCHEMES = ("tcp://", "udp://", "sctp://")


def is_service_link(name: str, value: str) -> bool:
    """Whether an environment variable is one that Kubernetes sets, and so no setting of ours."""
    if name.endswith("_PORT") and value.startswith(_SERVICE_LINK_SCHEMES):
        return True
    return _SERVICE_LINK_NAME.fullmatch(name) is not None


def usable_cores(root: Path = Path("/")) -> int:
    """The cores that this process may run on, or its cgroup's CPU quota rounded up, if that is less."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quotas = [_quota_in_cores(folder) for folder in _cgroup_folders(root)]
    return min([cores, *(math.ceil(quota) for quota in quotas if quota is not None)])


def _cgroup_folders(root: Path) -> list[Path]:
    """The folders of this process's CPU cgroup and of all its parents, since each of them may set a quota."""
    try:
        memberships = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return []
    folders = []
    for membership in memberships:
        _, controllers, path = membership.split(":", 2)
        if controllers == "":
            mount = root / "sys/fs/cgroup"
        elif "cpu" in controllers.split(","):
            mount = root / "sys/fs/cgroup/cpu"
        else:
            continue
        group = Path(path.lstrip("/"))
        folders += [mount / each for each in (group, *group.parents)]
    return folders


def _quota_in_cores(folder: Path) -> float | None:
    """CPU time allowed per period, over the period. Version 2 of cgroups has both in one file, version 1 in two."""
    try:
        if (folder / "cpu.max").exists():
            quota, period = (folder / "cpu.max").read_text().split()
        else:
            quota = (folder / "cpu.cfs_quota_us").read_text().strip()
            period = (folder / "cpu.cfs_period_us").read_text()
    except OSError:
        return None
    is_unlimited = quota in ("max", "-1")
    return None if is_unlimited else int(quota) / int(period)


def check_health() -> None:
    """Exits with an error unless the service on this machine's `CREDIT_PRICER_PORT` answers `/health`."""
    name = "CREDIT_PRICER_PORT"
    value = os.environ.get(name, "")
    port = int(value) if value and not is_service_link(name, value) else DEFAULT_PORT
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=_HEALTH_CHECK_SECONDS)
    try:
        connection.request("GET", "/health")
        status = connection.getresponse().status
    except OSError as error:
        sys.exit(f"No answer on port {port}: {error}")
    if status != http.HTTPStatus.OK:
        sys.exit(f"/health on port {port} gave status {status}.")


if __name__ == "__main__":
    check_health()
