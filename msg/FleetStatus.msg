# Some or all of the robots. Statuses merge by name, so each robot may publish its own.

std_msgs/Header header  # frame_id is the mission's, or empty
RobotStatus[] robots
