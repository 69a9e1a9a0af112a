"""Drive a base after the person whom a tracker follows. The tracker is started elsewhere."""

from launch import LaunchDescription

from pf_tracking.ros.launching import follower_launch


def generate_launch_description() -> LaunchDescription:
    return follower_launch()
