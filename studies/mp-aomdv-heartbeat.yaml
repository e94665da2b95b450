name: MP-AOMDV against the heartbeat interval
description: The MP-AOMDV paper, figure 10. It does not give the speed; here it is 10 m/s.
scenario: scenarios/mp-aomdv.yaml
seeds: 5

vary:
  settings.heartbeatMs: [500, 1000, 2000, 4000, 8000]

metrics:
  delivery: deliveryRatio
  overhead: controlFramesPerDelivery

plots:
  - {
      name: delivery,
      x: settings.heartbeatMs,
      y: delivery,
      xLabel: &x Heartbeat interval (ms),
      yLabel: Delivery ratio,
    }
  - { name: overhead, x: settings.heartbeatMs, y: overhead, xLabel: *x, yLabel: Control frames a message }
