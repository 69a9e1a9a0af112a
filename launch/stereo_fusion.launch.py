"""Track in three dimensions from two or more cameras, live or from a recording."""

from launch import LaunchDescription

from pf_tracking.ros.launching import tracker_launch


def generate_launch_description() -> LaunchDescription:
    return tracker_launch(
        "stereo_fusion",
        topics={},
        parameters={
            "cameras": "each camera's namespace, between commas; default left,right",
            "image_name": "the image topic within each; default image",
            "detector": "auto, none or an ONNX file",
            "reid": "what tells people apart: auto, none or an ONNX file",
            "zones": "a file of lines and areas to count in, and of places to ignore",
            "blur": "true to hide people in image_annotated",
            "image_transport": "raw or compressed",
            "calibrations": "calibration files, between commas, in place of camera_info",
            "observations": "true to read camera_observer's observations in place of images",
            "preset": "topcu or default",
        },
    )
