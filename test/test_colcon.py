"""The colcon route. `make test` itself goes through pip's."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

COLCON = shutil.which(
    "colcon", path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
)


pytestmark = pytest.mark.skipif(COLCON is None, reason="colcon is not installed")
ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def build_base(tmp_path_factory):
    """Both kinds of install share it, so that the messages are compiled once."""
    return tmp_path_factory.mktemp("build")


@pytest.mark.parametrize("options", [["--symlink-install"], []], ids=["linked", "plain"])
def test_colcon_builds_a_package_that_runs(tmp_path, build_base, graph, options):
    # A distribution keeps its own packages on this path. Another copy of ours must not be there.
    paths = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    paths = [one for one in paths if one and not Path(one, "pf_tracking").exists()]
    environment = {
        "AMENT_PREFIX_PATH": sys.prefix,
        **os.environ,
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": os.pathsep.join(paths),
    }
    build = [COLCON, "build", "--paths", ROOT, "--build-base", build_base, *options]
    build += ["--cmake-args", "-DBUILD_TESTING=OFF"]
    build += [f"-DPF_TRACKING_UNITY_BUILD={'ROS_DISTRO' not in os.environ}"]  # on the wheels
    build += [f"-DAMENT_CMAKE_SYMLINK_INSTALL={len(options)}"]  # CMake's cache has the other's
    subprocess.run(build, cwd=tmp_path, env=environment, check=True)
    programs = tmp_path / "install/pf_tracking/lib/pf_tracking"

    def sourced(*command):
        script = 'export PATH="$1" PYTHONPATH="$2"; cd "$0"; . install/local_setup.bash; '
        script += 'shift 2; exec "$@"'
        settings = tmp_path, environment["PATH"], environment["PYTHONPATH"]
        return ["bash", "-c", script, *map(str, (*settings, *command))]

    probe = "import pf_tracking as p, pf_tracking.msg as m\n"
    probe += "print(p.__file__, p.__version__, m.Track().id)"
    said = subprocess.check_output(sourced("python3", "-c", probe), text=True).split()
    assert said[0].startswith(str(tmp_path / "install"))
    assert said[1:] == ["0.3.0", "0"]
    assert Path(said[0]).is_symlink() == bool(options)
    tracks = ROOT / "test/released/tracks.txt"
    scores = subprocess.check_output(
        sourced(programs / "pf-tracking", "evaluate", tracks, tracks, "--json")
    )
    assert json.loads(scores)["MOTA"] == 100
    node = sourced(programs / "tec_evaluator", "--ros-args", "-r", f"__ns:={graph.namespace}")
    process = graph.run("tec_evaluator", node)
    graph.wait("the node", lambda: "ready for" in process.output, 60)
    assert (tmp_path / "install/pf_tracking/share/pf_tracking/launch/player.launch.py").is_file()
