# Four drones inspect a wildfire. `tiers` caps how many fly the riskier routes. `cvar` caps the
# robots lost in the worst tenth of outcomes, and lets the planner share out the risk.
/**:
  ros__parameters:
    sites: sites.csv
    start: road
    end: road
    min_survival: 0.7
    risk: {base_hazard: 1.0e-4}
    robot_types:
      drone: {count: 4}
    constraint_set: tiers
    constraint_sets:
      tiers:
        exposed: {kind: limit, survival_below: 0.9, max: 2}
        risky: {kind: limit, survival_below: 0.8, max: 1}
      cvar:
        losses: {kind: cvar, alpha: 0.1, max: 1.8}
