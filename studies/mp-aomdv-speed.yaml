name: MP-AOMDV against speed
description: The MP-AOMDV paper, figures 9 and 11 to 14. It has ten runs.
scenario: scenarios/mp-aomdv.yaml
seeds: 5

vary:
  protocol:
    aodv: { protocol: aodv }
    aomdv: { protocol: aomdv }
    node-disjoint: { protocol: mp-aomdv }
    link-disjoint: { protocol: mp-aomdv-link }
    MaxMin: { protocol: mp-aomdv, settings.pathMp: maxmin }
  nodes.speed: [0, 1, 2, 5, 10, 15, 20]

metrics:
  delivery: deliveryRatio
  delayMs: meanDelayMs
  overhead: controlFramesPerDelivery
  discoveries: routeDiscoveries

plots:
  - name: delivery
    y: delivery
    yLabel: Delivery ratio
    x: nodes.speed
    xLabel: &x Speed (m/s)
    series: protocol
    where: &four { protocol: [aodv, aomdv, node-disjoint, link-disjoint] }
  - {
      name: delay,
      y: delayMs,
      yLabel: Mean delay (ms),
      x: nodes.speed,
      xLabel: *x,
      series: protocol,
      where: *four,
    }
  - {
      name: overhead,
      y: overhead,
      yLabel: Control frames a message,
      x: nodes.speed,
      xLabel: *x,
      series: protocol,
      where: *four,
    }
  - {
      name: discoveries,
      y: discoveries,
      yLabel: Discoveries,
      x: nodes.speed,
      xLabel: *x,
      series: protocol,
      where: *four,
    }
  - {
      name: maxmin,
      y: delivery,
      yLabel: Delivery ratio,
      x: nodes.speed,
      xLabel: *x,
      series: protocol,
      where: { protocol: [node-disjoint, MaxMin] },
    }
