name: AOMDV against speed
description: Marina and Das, figure 7. The paper has ten runs of 500 s.
scenario: scenarios/aomdv.yaml
seeds: 4

vary:
  protocol: [aodv, aomdv]
  nodes.speed: [0, 10, 20, 30]
  # The paper's rate is 4, which saturates this radio, as it does ns-2.35's.
  flows.rate: [1, 4]

metrics:
  delivery: deliveryRatio
  delayMs: meanDelayMs
  load: controlFramesPerDelivery
  discoveries: routeDiscoveries / duration

plots:
  - {
      name: delivery,
      x: nodes.speed,
      y: delivery,
      series: protocol,
      xLabel: &x Top speed (m/s),
      yLabel: Delivery ratio,
    }
  - { name: delay, x: nodes.speed, y: delayMs, series: protocol, xLabel: *x, yLabel: Mean delay (ms) }
  - { name: load, x: nodes.speed, y: load, series: protocol, xLabel: *x, yLabel: Control frames a message }
  - {
      name: discoveries,
      x: nodes.speed,
      y: discoveries,
      series: protocol,
      xLabel: *x,
      yLabel: Discoveries a second,
    }
