# What one robot reports.

uint8 READY=0        # May be launched
uint8 UNDERWAY=1
uint8 DONE=2
uint8 LOST=3
uint8 UNAVAILABLE=4

string name
string type
uint8 state
geometry_msgs/Pose pose  # Only x and y are read
float64 range_left -1.0  # Metres; negative if not known
string[] visited_sites   # All that it has visited so far
