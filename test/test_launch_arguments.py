"""What the launch arguments put on a node's command line, where launch_ros is installed."""

import runpy
from pathlib import Path

import pytest

pytest.importorskip("launch_ros")

from launch import LaunchContext


def test_tf_and_depth_are_remapped():
    file = Path(__file__).parents[1] / "launch/multi_tracker.launch.py"
    *arguments, start = runpy.run_path(str(file))["generate_launch_description"]().entities
    context = LaunchContext()
    context.launch_configurations.update(namespace="robot1", tf="tf", depth="aligned/image_raw")
    for argument in arguments:
        argument.execute(context)
    (node,) = start.execute(context)
    node._perform_substitutions(context)
    wanted = {("/tf", "tf"), ("/tf_static", "tf_static"), ("depth", "aligned/image_raw")}
    assert wanted <= set(node.expanded_remapping_rules)
