# Gliders leave a harbour by three channels, and each channel takes one launch.
/**:
  ros__parameters:
    sites: sites.csv
    edges: edges.csv
    start: harbour
    end: harbour
    min_survival: 0.7
    risk: {base_hazard: 1.0e-5}
    robot_types:
      glider: {count: 4}
    constraint_set: channels
    constraint_sets:
      channels:
        one_launch: {kind: limit, per: [launch], max: 1}
