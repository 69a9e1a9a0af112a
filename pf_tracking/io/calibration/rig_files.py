"""The text of the files that describe placed cameras: ROS camera YAML, and a launch file."""

from collections.abc import Sequence
from pprint import pformat

import numpy as np
import yaml

from pf_tracking.arrays import Array
from pf_tracking.geometry.camera import Camera, Pose

_LAUNCH = '''"""The cameras' optical frames as static transforms, from `pf-tracking calibrate`.

The arguments world_frame, camera1_frame and so on rename the frames.
"""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

WORLD = {world}
# Each camera's frame, and its x, y, z in metres and its quaternion's x, y, z, w.
CAMERAS = {cameras}


def generate_launch_description():
    actions = [DeclareLaunchArgument("world_frame", default_value=WORLD)]
    for number, (frame, pose) in enumerate(CAMERAS, 1):
        name = f"camera{{number}}"
        arguments = ["--frame-id", LaunchConfiguration("world_frame")]
        arguments += ["--child-frame-id", LaunchConfiguration(f"{{name}}_frame")]
        for option, value in zip(("x", "y", "z", "qx", "qy", "qz", "qw"), pose):
            arguments += [f"--{{option}}", f"{{value:.6f}}"]
        actions += [
            DeclareLaunchArgument(f"{{name}}_frame", default_value=frame),
            Node(
                package="tf2_ros",
                executable="static_transform_publisher",
                name=f"{{name}}_transform",
                arguments=arguments,
            ),
        ]
    return LaunchDescription(actions)
'''


def camera_yaml(camera: Camera, name: str, notes: Sequence[str] = ()) -> str:
    """A camera's YAML as `camera_calibration` writes it, with a `pose`, and notes as comments."""
    lens, pose = camera.lens, _numbers(camera.pose)
    model, distortion = (lens.model, lens.distortion) if any(lens.distortion) else ("plumb_bob", ())
    if model == "plumb_bob":
        distortion = (*distortion, *[0.0] * 5)[:5]
    content = {
        "image_width": int(lens.size[0]),
        "image_height": int(lens.size[1]),
        "camera_name": name,
        "camera_matrix": _matrix(lens.matrix),
        "distortion_model": model,
        "distortion_coefficients": _matrix(np.array([distortion])),
        "rectification_matrix": _matrix(np.eye(3)),
        "projection_matrix": _matrix(np.column_stack([lens.matrix, np.zeros(3)])),
        "pose": {"position": pose[:3], "quaternion": pose[3:]},
    }
    text = yaml.safe_dump(content, sort_keys=False, default_flow_style=None, width=200)
    return "".join(f"# {note}\n" for note in notes) + text


def transforms_launch(world: str, frames: Sequence[str], poses: Sequence[Pose]) -> str:
    """The text of a launch file that publishes the cameras' poses in tf.

    Names go in as Python literals, so whatever they hold stays text.
    """
    cameras = [(frame, _numbers(pose)) for frame, pose in zip(frames, poses, strict=True)]
    return _LAUNCH.format(world=repr(world), cameras=pformat(cameras, width=110))


def _numbers(pose: Pose) -> list[float]:
    return [round(float(one), 6) + 0.0 for one in (*pose.position, *pose.quaternion)]


def _matrix(values: Array) -> dict[str, object]:
    return {"rows": len(values), "cols": values.shape[1], "data": values.ravel().tolist()}
