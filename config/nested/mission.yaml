# Limits within limits: five gliders in all, three of them offshore, and two in any one area. The
# groups nest, so the set is still one matroid.
/**:
  ros__parameters:
    sites: sites.csv
    start: ship
    end: ship
    min_survival: 0.7
    risk: {base_hazard: 2.0e-5}
    robot_types:
      glider: {count: 8}
    constraint_set: permits
    constraint_sets:
      permits:
        team: {kind: limit, max: 5}
        offshore: {kind: limit, regions: [canyon, seamount], max: 3}
        area: {kind: limit, per: [region], max: 2}
