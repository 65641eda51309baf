# The smallest team that reaches each buoy with the probability in its `target` column. A robot
# need not come back.
/**:
  ros__parameters:
    sites: sites.csv
    start: quay
    objective: cover
    min_survival: 0.7
    risk: {base_hazard: 8.0e-5}
    robot_types:
      boat: {count: 8}
