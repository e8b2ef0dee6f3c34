"""Programs for Gazebo's own Python. They import nothing of this package, and speak JSON lines."""
