"""The service as Docker, Compose and Kubernetes run it."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from pydantic import ValidationError

from app.container import usable_cores
from app.settings import Settings, unknown_variables, variable
from benchmarks.server import free_port

ROOT = Path(__file__).parents[2]
# What the kubelet sets for two Services, named credit-pricer and credit-pricer-scheduler.
SERVICE_LINKS = {
    "CREDIT_PRICER_PORT": "tcp://10.96.0.7:80",
    "CREDIT_PRICER_PORT_80_TCP": "tcp://10.96.0.7:80",
    "CREDIT_PRICER_PORT_80_TCP_ADDR": "10.96.0.7",
    "CREDIT_PRICER_PORT_80_TCP_PORT": "80",
    "CREDIT_PRICER_SERVICE_HOST": "10.96.0.7",
    "CREDIT_PRICER_SERVICE_PORT": "80",
    "CREDIT_PRICER_SERVICE_PORT_HTTP": "80",
    "CREDIT_PRICER_SCHEDULER_PORT": "tcp://10.96.0.8:8786",
}


def test_the_variables_of_a_kubernetes_service_are_not_settings(monkeypatch):
    for name, value in SERVICE_LINKS.items():
        monkeypatch.setenv(name, value)
    assert Settings().port == 8000
    assert unknown_variables() == []


def test_any_other_port_that_is_no_number_is_refused(monkeypatch):
    monkeypatch.setenv("CREDIT_PRICER_PORT", "http")
    with pytest.raises(ValidationError, match="port"):
        Settings()


@pytest.mark.parametrize(("given", "prefix"), [("/", ""), ("pricer", "/pricer"), ("/risk/pricer/", "/risk/pricer")])
def test_the_root_path_has_a_leading_slash_and_no_trailing_one(given, prefix):
    assert Settings(root_path=given).root_path == prefix


def test_a_root_path_that_is_a_whole_address_is_refused():
    with pytest.raises(ValidationError, match="only the path"):
        Settings(root_path="https://risk.example/pricer")


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000\n"}, 2),
        ("0::/", {"cpu.max": "10000 100000\n"}, 1),
        ("0::/", {"cpu.max": "max 100000\n"}, 64),
        ("0::/", {"cpu.max": "12800000 100000\n"}, 64),
        ("0::/slice/unit", {"slice/unit/cpu.max": "max 100000\n", "slice/cpu.max": "300000 100000\n"}, 3),
        ("4:cpu,cpuacct:/docker/1f", {"cpu/cpu.cfs_quota_us": "200000\n", "cpu/cpu.cfs_period_us": "50000\n"}, 4),
        ("1:cpu:/", {"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, 64),
        ("0::/", {}, 64),
    ],
)
def test_the_workers_are_no_more_than_the_cpu_quota(monkeypatch, tmp_path, membership, files, cores):
    """The files are laid out as in the kernel's documentation of cgroups, versions 2 and 1."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    contents = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    contents["proc/self/cgroup"] = f"7:memory:/elsewhere\n{membership}\n"
    for name, text in contents.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert usable_cores(tmp_path) == cores


def test_compose_forwards_every_setting_and_publishes_the_port_that_is_set():
    service = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]["service"]
    assert set(service["environment"]) == {variable(name) for name in Settings.model_fields if name != "host"}
    assert service["ports"] == ["127.0.0.1:${CREDIT_PRICER_PORT:-8000}:${CREDIT_PRICER_PORT:-8000}"]


def test_the_images_health_check_asks_the_port_that_is_set(service):
    command = re.search(r"HEALTHCHECK .*\n +CMD (.*)", (ROOT / "Dockerfile").read_text())[1]
    _python, *arguments = json.loads(command)

    def check(port):
        environment = os.environ | {"CREDIT_PRICER_PORT": str(port)}
        return subprocess.run([sys.executable, *arguments], env=environment, capture_output=True).returncode

    assert check(service.port) == 0
    assert check(free_port()) == 1
