name: AOMDV against the packet rate
description: Marina and Das, figure 9.
scenario: scenarios/aomdv.yaml
seeds: 3

vary:
  protocol: [aodv, aomdv]
  flows.rate: [0.5, 1, 2, 8]

metrics:
  delivery: deliveryRatio
  delayMs: meanDelayMs
  load: controlFramesPerDelivery

plots:
  - {
      name: delay,
      x: flows.rate,
      y: delayMs,
      series: protocol,
      xLabel: &x Messages a second in each flow,
      yLabel: Mean delay (ms),
      yScale: log,
    }
  - { name: load, x: flows.rate, y: load, series: protocol, xLabel: *x, yLabel: Control frames a message }
