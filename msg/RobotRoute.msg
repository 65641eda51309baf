# One robot's route. For a robot under way, everything here counts from its pose.

string robot
string type
string region
string topic                   # Where its path is published, fully qualified
string[] sites
float64[] arrival_probability  # Of being alive at each of `sites`
float64 survival
float64 length                 # Metres
bool at_risk                   # No way home meets its limits: the safest, within range if any is
nav_msgs/Path path
uint32[] site_poses            # Each site's index in `path.poses`
float64[] distances            # Metres flown on arrival at each of `sites`
bool underway                  # The path starts at the robot's pose
