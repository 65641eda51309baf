# Three kinds of limit whose groups cross: by type, by wing of a plant, and by risk. That is a
# 3-system, with a weaker guarantee than one matroid.
/**:
  ros__parameters:
    sites: sites.csv
    start: airlock
    end: airlock
    min_survival: 0.6
    risk: {base_hazard: 1.5e-3}
    robot_types:
      crawler: {count: 3, risk_scale: 0.7, effectiveness: {default: 0.7}}
      flyer: {count: 2}
    constraint_set: plant
    constraint_sets:
      plant:
        wing: {kind: limit, per: [region], max: 2}
        exposed: {kind: limit, survival_below: 0.85, max: 2}
