"""Replay a recording, track it, score the tracks against the truth, and exit."""

from launch import LaunchDescription

from pf_tracking.ros.launching import evaluation_launch


def generate_launch_description() -> LaunchDescription:
    return evaluation_launch()
