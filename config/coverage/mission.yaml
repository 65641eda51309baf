# Three drones survey a flood. Each may cross any district, but no two may have most of their
# sites in the same one.
/**:
  ros__parameters:
    sites: sites.csv
    start: base
    end: base
    min_survival: 0.81
    risk: {base_hazard: 6.0e-5}
    robot_types:
      drone: {count: 3}
    constraint_set: spread
    constraint_sets:
      spread:
        one_each: {kind: limit, per: [focus], max: 1}
