name: MP-AOMDV against load
description: Not in the paper. It asks why the strict protocol trails AOMDV, at 10 m/s.
scenario: scenarios/mp-aomdv.yaml
seeds: 5

vary:
  protocol:
    aomdv: { protocol: aomdv }
    strict: { protocol: mp-aomdv }
    our link MP only: { protocol: mp-aomdv, strict: false, settings.without: 65534 }
    default: { protocol: mp-aomdv, strict: false }
  rate:
    2: { flows.rate: 2, flows.count: 200 }
    5: { flows.rate: 5, flows.count: 500 }
    10: {}

metrics:
  delivery: deliveryRatio
  delayMs: meanDelayMs
  overhead: controlFramesPerDelivery
  discoveries: routeDiscoveries
  dataFrames: dataFrames / delivered

plots:
  - {
      name: delivery,
      x: rate,
      y: delivery,
      series: protocol,
      xLabel: Messages a second in each flow,
      yLabel: Delivery ratio,
    }
