name: OAOMDV against speed
description: Yuan, Chen and Jia, figures 4 to 7. The paper has 50 runs of 500 s, and gives no pause time.
scenario:
  duration: 150
  radio: wavelan
  nodes: { generate: random-waypoint, count: 50, width: 1000, height: 1000, minSpeed: 0, speed: 5 }
  flows: { generate: random-pairs, pairs: 25, twoWay: true, rate: 1, bytes: 512, spread: 10 }
seeds: 8

vary:
  protocol: [aomdv, oaomdv]
  nodes.speed: [5, 10, 15, 20]

metrics:
  loss: 1 - deliveryRatio
  delayMs: meanDelayMs
  overhead: controlFrames / duration
  discoveries: routeDiscoveries / duration

plots:
  - {
      name: loss,
      x: nodes.speed,
      y: loss,
      series: protocol,
      xLabel: &x Top speed (m/s),
      yLabel: Share of messages lost,
    }
  - { name: delay, x: nodes.speed, y: delayMs, series: protocol, xLabel: *x, yLabel: Mean delay (ms) }
  - {
      name: overhead,
      x: nodes.speed,
      y: overhead,
      series: protocol,
      xLabel: *x,
      yLabel: Control frames a second,
    }
  - {
      name: discoveries,
      x: nodes.speed,
      y: discoveries,
      series: protocol,
      xLabel: *x,
      yLabel: Discoveries a second,
    }
