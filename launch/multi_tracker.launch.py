"""Track the people that a camera sees, live or from a recording."""

from launch import LaunchDescription

from pf_tracking.ros.launching import tracker_launch


def generate_launch_description() -> LaunchDescription:
    return tracker_launch(
        "multi_tracker",
        topics={
            "image": "the camera's image topic",
            "camera_info": "the camera's CameraInfo topic",
            "depth": "a depth image topic, aligned with the image",
            "detections": "a detector's Detection2DArray, DetectionArray or YoloResult topic",
        },
        parameters={
            "zones": "a file of lines and areas to count in, and of places to ignore",
            "blur": "true to hide people in image_annotated",
            "motion_prior": "a file from learn-motion",
            "detector": "auto, none or an ONNX file",
            "reid": "what tells people apart: auto, none or an ONNX file",
            "image_transport": "raw or compressed",
            "preset": "madrigal or default",
            "calibration": "a Tsai XML file, or a ROS camera YAML file with a pose",
        },
    )
