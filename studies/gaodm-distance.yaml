name: GAODM against distance
description: Zeng, Ren and Lou, figures 9 and 10, on 100 nodes. The paper has 100 runs.
scenario: scenarios/gaodm.yaml
# These are the first 50 in which two nodes are five ranges apart.
seeds:
  [
    1,
    2,
    3,
    4,
    5,
    6,
    7,
    8,
    9,
    10,
    11,
    12,
    13,
    14,
    15,
    16,
    18,
    19,
    20,
    21,
    22,
    23,
    24,
    25,
    26,
    27,
    28,
    29,
    30,
    31,
    32,
    34,
    35,
    36,
    37,
    38,
    39,
    40,
    41,
    42,
    43,
    44,
    45,
    46,
    47,
    48,
    49,
    50,
    51,
    52,
  ]

vary:
  protocol: [aomdv, gaodm-edge]
  ranges:
    1: { flows.minDistance: 0, flows.maxDistance: 70 }
    2: { flows.minDistance: 70, flows.maxDistance: 140 }
    3: { flows.minDistance: 140, flows.maxDistance: 210 }
    4: { flows.minDistance: 210, flows.maxDistance: 280 }
    5: { flows.minDistance: 280 }

metrics:
  paths: paths.perDiscovery
  atLeast2: paths.perDiscovery >= 2
  atLeast3: paths.perDiscovery >= 3

plots:
  - {
      name: paths,
      x: ranges,
      y: paths,
      series: protocol,
      xLabel: &x Distance in radio ranges,
      yLabel: Paths found,
    }
  - {
      name: at-least-3,
      x: ranges,
      y: atLeast3,
      series: protocol,
      xLabel: *x,
      yLabel: Chance of 3 paths or more,
    }
