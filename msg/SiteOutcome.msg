# What a plan does for one site.

string name
float64 visit_probability
# Empty if a route visits it. Else blocked, no_way, too_risky, too_far, no_reward or not_chosen.
string reason
string detail  # The needed and allowed figures, in words
