"""A rig's calibration, put together from parameters, files, `camera_info` and tf."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from std_msgs.msg import Header

from pf_tracking.config.settings import CamerasParameters, WorldParameters
from pf_tracking.errors import InputError, about
from pf_tracking.geometry.camera import Camera, Pose
from pf_tracking.geometry.rig import Rig
from pf_tracking.io.calibration.formats import Calibration, of_camera_info
from pf_tracking.io.calibration.rigs import RigParameters, assemble, posed
from pf_tracking.ros.inputs.camera import InfoInput
from pf_tracking.ros.node import BaseNode
from pf_tracking.ros.transforms import Transforms
from pf_tracking.trackers.fusion_parameters import FusionParameters

_ANY_SIZE = 640, 480


class RigInput:
    """The lenses and poses of a rig's cameras, from whichever sources the parameters name.

    Calibration files that cannot work are refused at once.
    """

    def __init__(self, node: BaseNode, cameras: Sequence[str]) -> None:
        self._settings, self._given, self._count = (
            node.settings,
            node.settings[RigParameters],
            len(cameras),
        )
        self._world = node.settings[WorldParameters]
        self.transforms = Transforms(node) if self._world.use_tf else None
        self._infos = [
            InfoInput(node, f"{name}/camera_info")
            for name in cameras
            if not self._given.calibrations
        ]
        self._rig: Rig | None = None
        self._found: list[Calibration] = []  # what the rig was made of, before tf
        if self._given.calibrations:
            found = posed(self._given.read(_ANY_SIZE), self._settings, self._count)
            if self.transforms is None:
                rig = assemble(found)
                if rig.ground and node.settings[FusionParameters].use_ground:
                    rig.require_ground()
        self._poses: list[tuple[str, Pose]] = []
        self._mounts: list[Pose] = []  # of each camera in its tf frame, which a pair may share
        self._latest: list[Pose] = []
        self._follows_tf = False
        if self.transforms is not None and node.settings[CamerasParameters].observations:
            node.every_second.append(partial(self._check_observers, node))

    def rig(self, frame_ids: Sequence[str], size: tuple[int, int]) -> Rig:
        """The rig of the cameras with these tf frames, and images of this `size`.

        InputError says what is still missing, or wrong.
        """
        if sum(info.take_change() for info in self._infos):
            rig, self._rig = self._rig, None
            if rig and all(map(_is_rescaled, self._found, self._read(size))):
                self._rig = rig  # a new one would end every track, and the tracker scales lenses
        if self._rig is None:
            self._found = found = self._read(size)
            if self.transforms is not None:
                if not all(frame_ids):
                    raise InputError(
                        f"camera {frame_ids.index('') + 1} has sent no image with a frame_id"
                    )
                poses = [
                    self.transforms.camera_pose(name, self._world.world_frame) for name in frame_ids
                ]
                found = [replace(one, pose=pose) for one, pose in zip(found, poses, strict=True)]
                self._poses = list(zip(frame_ids, poses, strict=True))
            self._rig = assemble(found)
            self._latest = [one.pose for one in self._rig.cameras]
            self._mounts = [
                pose.inverse().then(own)
                for (_, pose), own in zip(self._poses, self._latest, strict=False)
            ]
        return self._rig

    def forget(self) -> None:
        """Look the poses up again."""
        self._rig = None

    def pose_at(self, camera: int, header: Header) -> Pose | None:
        """With tf, where one of the `rig`'s cameras was when it took an image."""
        if self.transforms is None:
            return None
        found = self.transforms.camera_pose(header.frame_id, self._world.world_frame, header.stamp)
        self._follows_tf = True
        self._latest[camera] = pose = found.then(self._mounts[camera])
        return pose

    def is_fixed(self) -> bool:
        """Whether tf has given poses that stay the same, and never one for an image's stamp."""
        return not self._follows_tf and not self._moved()

    def moved(self, rig: Rig) -> Rig:
        """The `rig` at the last poses that were asked for."""
        if not self._follows_tf:
            return rig
        pairs = zip(rig.cameras, self._latest, strict=True)
        try:
            return Rig([Camera(one.lens, pose) for one, pose in pairs], rig.ground)
        except InputError:  # one camera has got to where a lagging one last was
            return rig

    def _read(self, size: tuple[int, int]) -> list[Calibration]:
        found = self._given.read(size)
        for info in self._infos:
            message = info.require()
            with about(info.topic):
                found.append(of_camera_info(message, self._given.rectified))
        return posed(found, self._settings, self._count)

    def _moved(self) -> list[str]:
        names = []
        for name, pose in self._poses:
            with suppress(InputError):
                assert self.transforms is not None
                if not self.transforms.camera_pose(name, self._world.world_frame).is_near(pose):
                    names.append(name)
        return names

    def _check_observers(self, node: BaseNode) -> None:
        for name in self._moved():
            node.diagnostics.warn(
                "moved",
                f"{name} has moved in tf, so the tracks are wrong: observations need a camera "
                "at rest. Fuse the images instead, or call ~/reset once it rests.",
            )


def _is_rescaled(old: Calibration, new: Calibration) -> bool:
    """Whether a calibration is an earlier one, but for the size of its images."""
    if old.lens is None or new.lens is None or (old.mount is None) != (new.mount is None):
        return False
    if (
        old.mount
        and new.mount
        and not np.allclose(old.mount.position, new.mount.position, atol=1e-4)
    ):
        return False
    try:
        scaled = old.lens.resized(new.lens.size)
    except InputError:
        return False
    rounding = 1.0 if old.lens.size != new.lens.size else 0.0  # pixels
    return np.allclose(scaled.matrix, new.lens.matrix, atol=rounding + 1e-6) and (
        (scaled.model, scaled.distortion) == (new.lens.model, new.lens.distortion)
    )
