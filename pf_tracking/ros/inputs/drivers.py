"""The topics on which the drivers of common depth cameras publish by default."""

from typing import NamedTuple


class Driver(NamedTuple):
    """The topics of a depth camera's driver.

    The three topics lie under `prefix`. The depth is that which is aligned with the image.
    """

    prefix: str
    image: str
    camera_info: str
    depth: str

    def topics(self, prefix: str = "") -> dict[str, str]:
        """The driver's full topic names, by our names for them, under its prefix or another."""
        start = (prefix or self.prefix).rstrip("/")
        return {name: f"{start}/{getattr(self, name)}" for name in self._fields[1:]}


DRIVERS = {
    "realsense": Driver(
        "/camera/camera", "color/image_raw", "color/camera_info", "aligned_depth_to_color/image_raw"
    ),
    "orbbec": Driver("/camera", "color/image_raw", "color/camera_info", "depth/image_raw"),
    "zed": Driver(
        "/zed/zed_node",
        "rgb/color/rect/image",
        "rgb/color/rect/camera_info",
        "depth/depth_registered",
    ),
    "oak": Driver("/oak", "rgb/image_raw", "rgb/camera_info", "stereo/image_raw"),
    "gazebo": Driver("/rgbd_camera", "image", "camera_info", "depth_image"),
}
