"""Gazebo: finding it, writing its worlds, and sailing in it without ROS."""
