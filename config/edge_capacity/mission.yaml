# Three rovers map a mine. A tunnel holds one at a time, and the main drift two. They leave by a
# one-way ramp or the way they came, and pass junctions twice where they must.
/**:
  ros__parameters:
    sites: sites.csv
    edges: edges.csv
    start: portal
    end: portal
    min_survival: 0.7
    risk: {base_hazard: 1.0e-4}
    robot_types:
      rover: {count: 3, speed: 1.5}
    constraint_set: tunnels
    constraint_sets:
      tunnels:
        passing: {kind: edge_capacity, max: 1.0}
