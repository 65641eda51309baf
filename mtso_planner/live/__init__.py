"""A mission under way, and its simulation. Nothing here needs ROS or reads a clock."""
