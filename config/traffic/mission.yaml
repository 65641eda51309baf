# Five boats sample three bays. A boat keeps to one bay, and a bay takes two boats at most.
/**:
  ros__parameters:
    sites: sites.csv
    start: pier
    end: pier
    min_survival: 0.75
    risk: {base_hazard: 5.0e-5}
    robot_types:
      boat: {count: 5}
    constraint_set: bays
    constraint_sets:
      bays:
        crowding: {kind: limit, per: [region], max: 2}
