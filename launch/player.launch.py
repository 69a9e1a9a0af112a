"""Play a bag, a video or a folder of images as a live camera."""

from launch import LaunchDescription

from pf_tracking.ros.launching import player_launch


def generate_launch_description() -> LaunchDescription:
    return player_launch()
