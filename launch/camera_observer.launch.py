"""Observe one camera beside it, for a stereo_fusion on another host."""

from launch import LaunchDescription

from pf_tracking.ros.launching import tracker_launch


def generate_launch_description() -> LaunchDescription:
    return tracker_launch(
        "camera_observer",
        topics={
            "image": "the image topic",
            "camera_info": "the CameraInfo topic",
            "tracks": "the fused tracks",
            "follow_status": "who is followed; by default, it is beside the tracks",
        },
        parameters={
            "calibration": "a calibration file with a pose",
            "detector": "auto, none or an ONNX file",
            "reid": "what tells people apart: auto, none or an ONNX file",
            "image_transport": "raw or compressed",
        },
    )
