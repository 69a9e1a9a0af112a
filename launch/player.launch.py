"""Publish a bag, a video, a folder of images, a camera or a stream as a ROS camera."""

from launch import LaunchDescription

from pf_tracking.ros.launching import player_launch


def generate_launch_description() -> LaunchDescription:
    return player_launch()
