name: Fail-safe multipath against load
description: Nath and others, figures 5 and 6, on 100 nodes.
scenario: scenarios/failsafe.yaml
seeds: 5

vary:
  protocol: [aodv, failsafe]
  duration: [60]
  flows:
    20: { flows.pairs: 10 }
    50: { flows.pairs: 25 }
    100: { flows.pairs: 50 }

metrics:
  delivery: deliveryRatio
  delayMs: meanDelayMs
  overhead: controlFrames / duration

plots:
  - { name: delivery, x: flows, y: delivery, series: protocol, xLabel: Flows, yLabel: Delivery ratio }
  - { name: delay, x: flows, y: delayMs, series: protocol, xLabel: Flows, yLabel: Mean delay (ms) }
