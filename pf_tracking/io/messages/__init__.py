"""The fields of ROS messages as arrays and back, for rclpy and for bags alike."""
