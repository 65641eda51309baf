# How full a constraint is. For one with groups, its fullest group, which `detail` names.

string name
float64 used
float64 allowed
string detail
