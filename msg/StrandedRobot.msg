# A robot under way that can be given no route at all.

string robot
string why
