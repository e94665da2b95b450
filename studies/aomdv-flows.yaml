name: AOMDV against the number of flows
description: Marina and Das, figure 8.
scenario: scenarios/aomdv.yaml
seeds: 3

vary:
  protocol: [aodv, aomdv]
  flows.pairs: [10, 30, 50]
  flows.rate: [2]

metrics:
  delivery: deliveryRatio
  delayMs: meanDelayMs
  load: controlFramesPerDelivery

plots:
  - { name: delay, x: flows.pairs, y: delayMs, series: protocol, xLabel: &x Flows, yLabel: Mean delay (ms) }
  - { name: load, x: flows.pairs, y: load, series: protocol, xLabel: *x, yLabel: Control frames a message }
