name: GAODM against density
description: Zeng, Ren and Lou, figures 5 to 8, 11 and 12. The paper has 100 runs.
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
  protocol: [aodv, aomdv, gaodm-node, gaodm-edge]
  nodes:
    50: { nodes.count: 50, settings.firstHops: 5 }
    100: { nodes.count: 100, settings.firstHops: 10 }
    150: { nodes.count: 150, settings.firstHops: 15 }
    200: { nodes.count: 200, settings.firstHops: 20 }

metrics:
  paths: paths.perDiscovery
  atLeast3: paths.perDiscovery >= 3
  atLeast4: paths.perDiscovery >= 4
  atLeast5: paths.perDiscovery >= 5
  hops: paths.meanHops
  requests: frames.RREQ + frames.GEO_RREQ
  replies: frames.RREP + frames.GEO_RREP
  beacons: frames.POSITION
  discoveries: routeDiscoveries

plots:
  - { name: paths, x: nodes, y: paths, series: protocol, xLabel: Nodes, yLabel: Paths found }
  - {
      name: at-least-3,
      x: nodes,
      y: atLeast3,
      series: protocol,
      xLabel: Nodes,
      yLabel: Chance of 3 paths or more,
    }
  - {
      name: at-least-5,
      x: nodes,
      y: atLeast5,
      series: protocol,
      xLabel: Nodes,
      yLabel: Chance of 5 paths or more,
    }
  - { name: hops, x: nodes, y: hops, series: protocol, xLabel: Nodes, yLabel: Hops in a path }
  - { name: requests, x: nodes, y: requests, series: protocol, xLabel: Nodes, yLabel: RREQs sent }
  - { name: replies, x: nodes, y: replies, series: protocol, xLabel: Nodes, yLabel: RREPs sent }
