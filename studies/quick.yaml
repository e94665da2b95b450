name: Disjoint paths against speed
description: A small study, to try the command and to copy.
scenario: ../examples/random-waypoint.yaml
seeds: 5

vary:
  protocol: [mp-aomdv, mp-aomdv-link]
  nodes.speed: [0, 5, 10, 20]

metrics:
  delivery: deliveryRatio
  delayMs: meanDelayMs
  overhead: controlFrames / delivered

plots:
  - { x: nodes.speed, y: delivery, series: protocol, xLabel: Speed (m/s), yLabel: Delivery ratio }
  - { x: nodes.speed, y: delayMs, series: protocol, xLabel: Speed (m/s), yLabel: Mean delay (ms) }
  - {
      x: nodes.speed,
      y: overhead,
      series: protocol,
      xLabel: Speed (m/s),
      yLabel: Control frames for each message,
    }
