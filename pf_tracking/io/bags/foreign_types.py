"""The layouts of other trackers' messages, for bags that hold no definitions, as Humble's do."""

_HEADER = "std_msgs/Header header"
_POINT = "float64 x", "float64 y"
_CENTRE = "Point2D position", "float64 theta"

FIELDS = {
    "vision_msgs/msg/Point2D": _POINT,
    "vision_msgs/msg/Pose2D": _CENTRE,
    "vision_msgs/msg/BoundingBox2D": ("Pose2D center", "float64 size_x", "float64 size_y"),
    "vision_msgs/msg/ObjectHypothesis": ("string class_id", "float64 score"),
    "vision_msgs/msg/ObjectHypothesisWithPose": (
        "ObjectHypothesis hypothesis",
        "geometry_msgs/PoseWithCovariance pose",
    ),
    "vision_msgs/msg/Detection2D": (
        _HEADER,
        "ObjectHypothesisWithPose[] results",
        "BoundingBox2D bbox",
        "string id",
    ),
    "vision_msgs/msg/Detection2DArray": (_HEADER, "Detection2D[] detections"),
    "ultralytics_ros/msg/YoloResult": (
        _HEADER,
        "vision_msgs/Detection2DArray detections",
        "sensor_msgs/Image[] masks",
    ),
    "yolo_msgs/msg/Point2D": _POINT,
    "yolo_msgs/msg/Vector2": _POINT,
    "yolo_msgs/msg/Pose2D": _CENTRE,
    "yolo_msgs/msg/BoundingBox2D": ("Pose2D center", "Vector2 size"),
    "yolo_msgs/msg/BoundingBox3D": (
        "geometry_msgs/Pose center",
        "geometry_msgs/Vector3 size",
        "string frame_id",
    ),
    "yolo_msgs/msg/Mask": ("int32 height", "int32 width", "Point2D[] data"),
    "yolo_msgs/msg/KeyPoint2D": ("int32 id", "Point2D point", "float64 score"),
    "yolo_msgs/msg/KeyPoint3D": ("int32 id", "geometry_msgs/Point point", "float64 score"),
    "yolo_msgs/msg/KeyPoint2DArray": ("KeyPoint2D[] data",),
    "yolo_msgs/msg/KeyPoint3DArray": ("KeyPoint3D[] data", "string frame_id"),
    "yolo_msgs/msg/Detection": (
        *("int32 class_id", "string class_name", "float64 score", "string id"),
        *("BoundingBox2D bbox", "BoundingBox3D bbox3d", "Mask mask"),
        *("KeyPoint2DArray keypoints", "KeyPoint3DArray keypoints3d"),
    ),
    "yolo_msgs/msg/DetectionArray": (_HEADER, "Detection[] detections"),
}
"""The fields of each type, in their order on the wire."""
