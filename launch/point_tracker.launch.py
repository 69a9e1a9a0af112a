"""Label the points of a PointCloud2 topic, live or from a recording."""

from launch import LaunchDescription

from pf_tracking.ros.launching import tracker_launch


def generate_launch_description() -> LaunchDescription:
    return tracker_launch(
        "point_tracker", topics={"points": "the PointCloud2 topic"}, parameters={}
    )
