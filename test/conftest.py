import logging
import os
import re
from importlib.metadata import distributions
from importlib.util import find_spec
from pathlib import Path

import pytest
from hypothesis import settings

from pf_tracking.io.quiet import quiet_opencv

quiet_opencv()  # FFmpeg reads its log level once, perhaps before a test runs the command
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"
# Kilted, with rclpy 9, renamed the variable, and warns of the old name.
_RENAMED = any(int(one.version.split(".")[0]) >= 9 for one in distributions(name="rclpy"))
_PROFILES = f"{'FASTDDS' if _RENAMED else 'FASTRTPS'}_DEFAULT_PROFILES_FILE"
os.environ[_PROFILES] = str(Path(__file__).with_name("quick_discovery.xml"))
# Only the tests that ask for `real_models` see any, so that the others behave alike everywhere.
_INSTALLED = os.environ.setdefault(
    "PF_TRACKING_TEST_MODELS", os.environ.get("PF_TRACKING_MODELS", "")
)
os.environ["PF_TRACKING_MODELS"] = str(Path(__file__).with_name("no-models"))
if find_spec("launch_ros"):
    import launch  # noqa: F401

    logging.setLoggerClass(logging.Logger)  # launch's own class would keep every log from caplog
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """One worker starts on colcon's build, so that the other is alone in compiling the kernels."""
    items.sort(key=lambda item: item.path.name != "test_colcon.py")


@pytest.fixture(scope="session")
def data():
    default = Path(__file__).parents[2] / "shared/data"
    folder = Path(os.environ.get("PF_TRACKING_DATA", default))
    if not folder.is_dir():
        pytest.skip(f"the real clips are not in {folder}: set PF_TRACKING_DATA")
    return folder


@pytest.fixture
def real_models(monkeypatch):
    if not (_INSTALLED and Path(_INSTALLED, "yolox_nano.onnx").is_file()):
        pytest.skip("set PF_TRACKING_MODELS to a folder that holds yolox_nano.onnx")
    monkeypatch.setenv("PF_TRACKING_MODELS", _INSTALLED)


@pytest.fixture(scope="session")
def crossing(tmp_path_factory):
    """Two people who cross, as a bag, a video and a calibration file."""
    from scenes import record_crossing

    return record_crossing(tmp_path_factory.mktemp("crossing"))


@pytest.fixture(scope="session")
def corner(tmp_path_factory):
    """One person before two cameras, as a bag, videos and calibration files."""
    from scenes import record_corner

    return record_corner(tmp_path_factory.mktemp("corner"))


@pytest.fixture
def cli(capfd):
    """Run the command line, and return its status, stdout and stderr."""
    from pf_tracking.cli.main import main

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        out, error = capfd.readouterr()
        # Which test is the first to need a kernel is chance.
        return status, out, re.sub(r"(?m)^pf-tracking: (still )?compiling.*\n", "", error)

    return run


@pytest.fixture
def graph():
    """A private ROS namespace on loopback, whose nodes are the installed executables."""
    pytest.importorskip("rclpy")
    from ros_helpers import InstalledGraph

    from pf_tracking.ros.replay import keep_on_loopback

    keep_on_loopback()
    with InstalledGraph() as graph:
        yield graph
