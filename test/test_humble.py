"""What `rosdep` installs, and a start of each tracker on Humble's Python libraries.

`make test-humble` runs this file on those libraries, from an empty cache and without ONNX Runtime.
"""

import io
import json
import os
import re
import sys
from importlib.metadata import requires, version
from pathlib import Path

import numpy as np
import pytest
from networks import write_nanotrack
from packaging.requirements import Requirement

from pf_tracking.cli.pipeline import with_progress

ROOT = Path(__file__).parents[1]
PINS = dict(re.findall(r"(?m)^(\S+)==(\S+)$", (ROOT / "test/humble.txt").read_text()))
on_humble = pytest.mark.skipif(
    not os.environ.get("PF_TRACKING_TEST_HUMBLE"), reason="`make test-humble` runs this"
)


def test_what_rosdep_gets_with_pip_leaves_humbles_numpy_alone():
    """It runs `pip install -U` as root, which replaces a numpy that does not fit."""
    names = re.findall(r">python3-([\w-]+)-pip<", (ROOT / "package.xml").read_text())
    needs = [Requirement(line) for name in names for line in requires(name)]
    limits = [one.specifier for one in needs if one.name == "numpy"]
    assert limits
    assert all(PINS["numpy"] in one for one in limits)


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize("total", [3, 0], ids=["file", "live"])
def test_a_terminal_gets_a_bar_whether_or_not_the_length_is_known(monkeypatch, total):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    assert list(with_progress((one for one in "abc"), "tracking", total)) == ["a", "b", "c"]
    assert "tracking" in terminal.getvalue()
    assert ("100%" in terminal.getvalue(), "%" in terminal.getvalue()) == (bool(total),) * 2


@on_humble
def test_the_libraries_are_still_humbles():
    assert {name: version(name) for name in PINS} == PINS


@on_humble
def test_people_are_tracked_and_scored(cli, crossing, tmp_path):
    out = tmp_path / "tracks.txt"
    assert cli("track", crossing.bag, "--calibration", crossing.calibration, "-o", out)[0] == 0
    assert json.loads(cli("evaluate", crossing.truth, out, "--json")[1])["MOTA"] > 60


@on_humble
def test_a_target_is_followed_past_a_model_that_does_not_load(
    cli, crossing, tmp_path, monkeypatch, caplog
):
    monkeypatch.setenv("PF_TRACKING_MODELS", str(tmp_path))
    write_nanotrack(tmp_path)
    (tmp_path / "nanotrack_head_sim.onnx").write_text("damaged")
    out = tmp_path / "target.txt"
    assert cli("follow", crossing.video, "--box", "100,80,30,60", "-o", out)[0] == 0
    assert len(np.loadtxt(out, delimiter=",")) == crossing.count
    assert "going on without" in caplog.text
