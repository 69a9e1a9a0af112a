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
            "preset": "kristan, chpf, lss, biresaw or default",
        },
    )
