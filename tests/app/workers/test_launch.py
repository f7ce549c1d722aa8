"""Workers start even where the fork server cannot have its socket."""

import os
import subprocess
import sys

import pytest

LAUNCH = """
import pathlib, tempfile
from app.workers import launch

launch._PRELOADED_MODULES.clear()
launcher = launch.Launcher()
for folder in pathlib.Path(tempfile.gettempdir()).glob("pymp-*") if {is_cleaned} else []:
    for file in folder.iterdir():
        file.unlink()
process, _ = launcher.launch()
process.kill()
print(type(process).__name__)
"""


@pytest.mark.parametrize(
    ("folder_name", "is_cleaned"), [("long" * 30, False), ("t", True)], ids=["no place for it", "removed later"]
)
def test_without_the_fork_servers_socket_workers_are_spawned(tmp_path_factory, folder_name, is_cleaned):
    environment = os.environ | {"TMPDIR": str(tmp_path_factory.mktemp(folder_name))}
    code = LAUNCH.format(is_cleaned=is_cleaned)
    assert subprocess.check_output([sys.executable, "-c", code], env=environment, text=True) == "SpawnProcess\n"
