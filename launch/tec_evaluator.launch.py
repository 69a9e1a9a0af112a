"""Judge the tracks of running trackers, and correct them."""

from launch import LaunchDescription

from pf_tracking.ros.launching import evaluator_launch


def generate_launch_description() -> LaunchDescription:
    return evaluator_launch()
