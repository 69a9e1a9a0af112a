"""Fusion across hosts, each a network namespace of its own, with one cut off and returning."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("rclpy")

CHECK = ["unshare", "-n", "ip", "link", "add", "one", "type", "veth", "peer", "name", "two"]


def test_two_observers_feed_fusion_through_a_cut(tmp_path):
    try:
        subprocess.run(CHECK, check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("network namespaces cannot be made here")
    command = ["unshare", "-n", sys.executable, Path(__file__).with_name("hosts.py"), tmp_path]
    result = subprocess.run(command, capture_output=True, text=True, timeout=400)
    assert result.returncode == 0, result.stderr
    seen = json.loads(result.stdout.splitlines()[-1])
    assert seen["ids"] == 1
    assert max(seen["errors"]) < 0.3
    assert "right has stopped" in seen["fusion"]
    assert "learning the background slowly" in seen["right"]
    assert "learning the background slowly" not in seen["left"]
