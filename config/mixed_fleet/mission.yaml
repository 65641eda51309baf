# Drones and rovers search after a quake. Drones are frail and see little in the forest; rovers
# are sturdy and have a short range. Only four operators are on hand.
/**:
  ros__parameters:
    sites: sites.csv
    start: camp
    end: camp
    min_survival: 0.75
    risk: {base_hazard: 4.0e-5}
    robot_types:
      drone:
        count: 3
        risk_scale: 1.5
        effectiveness: {forest: 0.3, default: 0.9}
      rover:
        count: 2
        max_range: 2600.0
        risk_scale: 0.5
        effectiveness: {cliffs: 0.1, default: 0.95}
    constraint_set: crew
    constraint_sets:
      crew:
        operators: {kind: limit, max: 4}
