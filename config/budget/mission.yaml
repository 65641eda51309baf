# A survey on a budget. A launch has a price, and so has each metre.
/**:
  ros__parameters:
    sites: sites.csv
    start: field
    end: field
    min_survival: 0.75
    risk: {base_hazard: 3.0e-5}
    robot_types:
      quad: {count: 4, max_range: 3000.0, cost: 40.0, cost_per_metre: 0.01}
      wing: {count: 2, max_range: 7000.0, cost: 150.0, cost_per_metre: 0.02}
    constraint_set: grant
    constraint_sets:
      grant:
        money: {kind: cost, max: 400.0}
