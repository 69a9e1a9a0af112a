"""Putting cameras' calibrations together into a rig."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np

from pf_tracking.errors import InputError
from pf_tracking.geometry.camera import Camera, Pose
from pf_tracking.geometry.rig import Rig
from pf_tracking.io.calibration.cameras import PoseParameters, read_calibrations
from pf_tracking.io.calibration.formats import Calibration
from pf_tracking.parameters import NO_NAMES, Parameters, Settings, parameter


@dataclass(frozen=True, kw_only=True)
class RigParameters(Parameters):
    """Where the calibrations come from. `pose.*` is that of the first camera."""

    calibrations: tuple[str, ...] = parameter(
        NO_NAMES, "Files, in the cameras' order, in place of camera_info.", names=True
    )
    rectified: bool = parameter(False, "The images are rectified: use P, not K and D.")
    calibration_unit: float = parameter(
        1.0, "The unit of length in OpenCV's stereo files.", (1e-6, 1000.0), "m"
    )
    poses: tuple[float, ...] = parameter(
        (), "Every camera's pose: x, y, z, and a quaternion's x, y, z, w."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.poses) % 7:
            raise InputError(
                f"parameter poses takes 7 numbers for each camera, but has {len(self.poses)}"
            )

    def read(self, size: tuple[int, int] | None) -> list[Calibration]:
        paths = [Path(name).expanduser() for name in self.calibrations]
        return read_calibrations(paths, self.rectified, size, self.calibration_unit)


def load_rig(
    *paths: str | PathLike[str],
    rectified: bool = False,
    size: tuple[int, int] | None = None,
    unit: float = 1.0,
) -> Rig:
    """The cameras in calibration files, in order. `size` and `unit` serve OpenCV's stereo files."""
    return assemble(read_calibrations([Path(path) for path in paths], rectified, size, unit))


def posed(calibrations: Sequence[Calibration], settings: Settings, count: int) -> list[Calibration]:
    """The calibrations of `count` cameras, with the poses that the parameters give."""
    numbers = settings[RigParameters].poses
    poses: list[Pose | None] = [
        Pose.from_quaternion(numbers[at : at + 3], numbers[at + 3 : at + 7])
        for at in range(0, len(numbers), 7)
    ]
    for name, given in (("calibrations", calibrations), ("poses", poses or calibrations)):
        if len(given) != count:
            raise InputError(f"there are {count} cameras, but the {name} describe {len(given)}")
    poses = poses or [settings[PoseParameters].pose(), *[None] * (count - 1)]
    return [
        replace(one, pose=pose or one.pose) for one, pose in zip(calibrations, poses, strict=True)
    ]


def assemble(calibrations: Sequence[Calibration]) -> Rig:
    """The rig of some calibrations.

    A camera with no pose is placed by its mount, beside the last one before it that has a pose. So
    is one that has the same pose as an earlier camera, beside that one.

    Where the first has no pose the ground is unknown, and the world is its optical frame.
    """
    if len(calibrations) < 2:
        raise InputError(
            f"fusion needs two cameras or more, but the calibration describes {len(calibrations)}"
        )
    ground, cameras = calibrations[0].pose is not None, []
    anchors: list[tuple[Pose, Calibration]] = []  # those that have a pose
    for number, one in enumerate(calibrations, 1):
        if one.lens is None:
            raise InputError(f"camera {number} has a pose, but no camera_matrix")
        if one.pose is not None and not ground:
            raise InputError(f"camera {number} has a pose, but camera 1 has none")
        pose = one.pose or (None if anchors else Pose(np.zeros(3), np.eye(3)))
        partners = [a for a in anchors if pose is None or np.allclose(pose.position, a[0].position)]
        if partners and (beside := _beside(*partners[-1], one, number)):
            pose = beside
        elif pose is not None:
            anchors.append((pose, one))
        elif one.mount and anchors[-1][1].mount:
            raise InputError(
                f"camera {number} has no pose, and its baseline is zero: give it a pose, or if it "
                "is the right camera of a stereo pair, its -fx * baseline in P"
            )
        else:
            raise InputError(
                f"camera {number} has no pose, and no stereo calibration ties it to another"
            )
        cameras.append(Camera(one.lens, pose))
    return Rig(cameras, ground)


def _beside(pose: Pose, partner: Calibration, one: Calibration, number: int) -> Pose | None:
    """Where a camera is, if a baseline ties it to the partner that has this pose."""
    mount = partner.mount
    if mount is None or one.mount is None or np.allclose(one.mount.position, mount.position):
        return None
    if one.from_projection and one.mount.position[0] < -1e-3 and not mount.position.any():
        raise InputError(
            f"camera {number}'s baseline has the wrong sign: P's fourth number must be "
            "-fx * baseline, and so negative, for a right camera"
        )
    # Some drivers put the right camera's number in the left one's P. Only a name tells that from
    # a pair that is listed right camera first.
    swapped = mount.position[0] > 1e-3 and not one.mount.position.any()
    if partner.from_projection and swapped and "right" not in partner.name.lower():
        raise InputError(
            f"the baseline is in the P of camera {number}'s partner, which would mirror the pair: "
            "list the left camera first, with 0 as its P's fourth number, and -fx * baseline as "
            "the right camera's"
        )
    return pose.then(mount.inverse()).then(one.mount)
