# Each robot needs a radio link of its own. The mast reaches the hill and the valley, the relay
# reaches the valley and the lake, and the satellite serves planes anywhere.
/**:
  ros__parameters:
    sites: sites.csv
    start: depot
    end: depot
    min_survival: 0.7
    risk: {base_hazard: 6.0e-5}
    robot_types:
      plane: {count: 2, effectiveness: {default: 0.6}}
      copter: {count: 3}
    constraint_set: radio
    constraint_sets:
      radio:
        links:
          kind: slots
          slots:
            mast: {regions: [hill, valley]}
            relay: {regions: [valley, lake]}
            satellite: {types: [plane]}
