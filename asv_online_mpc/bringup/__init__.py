"""What the launch file starts on each platform, as plain data that needs no ROS."""
