"""Follow chosen targets, live or from a recording."""

from launch import LaunchDescription

from pf_tracking.ros.launching import tracker_launch


def generate_launch_description() -> LaunchDescription:
    return tracker_launch(
        "single_tracker",
        topics={
            "image": "the camera's image topic",
        },
        parameters={
            "boxes": "x,y,width,height in the first image, and so on for more targets",
            "polygon": "x,y of each corner of a target, for preset contour",
            "motion_prior": "a file from learn-motion",
            "image_transport": "raw or compressed",
            "preset": "kristan, chpf, lss, biresaw, contour or default",
        },
    )
