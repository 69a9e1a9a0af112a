"""Track people from a robot, and drive its base after the one who is chosen."""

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
            "base_frame": "the base's frame, with x forward; default base_link",
            "follow_distance": "the metres to keep from the person",
            "enable_stamped_cmd_vel": "true for a base that takes TwistStamped",
        },
        drives=True,
    )
