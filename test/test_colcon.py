"""The colcon route. `make test` itself goes through pip's."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

COLCON = shutil.which(
    "colcon", path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
)


@pytest.mark.skipif(COLCON is None, reason="colcon is not installed")
def test_colcon_builds_a_package_that_runs(tmp_path):
    environment = {
        "AMENT_PREFIX_PATH": sys.prefix,
        **os.environ,
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    }
    script = """set -e
    "$0" build --paths "$1" --cmake-args -DBUILD_TESTING=OFF >&2
    . install/local_setup.bash
    python3 -c 'import pf_tracking as p, pf_tracking.msg as m; print(p.__file__, m.Track().id)'
    install/pf_tracking/lib/pf_tracking/pf-tracking --version
    """
    command = ["bash", "-c", script, COLCON, Path(__file__).parents[1]]
    said = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()
    assert said[0].startswith(str(tmp_path / "install"))
    assert said[1:] == ["0", "0.1.0"]
    assert (tmp_path / "install/pf_tracking/share/pf_tracking/launch/player.launch.py").is_file()
