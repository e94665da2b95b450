name: Fail-safe multipath against size
description: Nath and others, figures 2 to 4.
scenario: scenarios/failsafe.yaml
seeds: 3

vary:
  protocol: [aodv, failsafe]
  nodes:
    100: {}
    250: { nodes.count: 250, nodes.width: 1186, nodes.height: 1186 }
    500: { nodes.count: 500, nodes.width: 1677, nodes.height: 1677 }
    1000: { nodes.count: 1000, nodes.width: 2372, nodes.height: 2372 }

metrics:
  delivery: deliveryRatio
  delayMs: meanDelayMs
  overhead: controlFrames / duration

plots:
  - { name: delivery, x: nodes, y: delivery, series: protocol, xLabel: Nodes, yLabel: Delivery ratio }
  - { name: delay, x: nodes, y: delayMs, series: protocol, xLabel: Nodes, yLabel: Mean delay (ms) }
  - {
      name: overhead,
      x: nodes,
      y: overhead,
      series: protocol,
      xLabel: Nodes,
      yLabel: Control frames a second,
    }
