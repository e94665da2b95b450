description: The fail-safe paper's set-up, for 30 s of its 400. It gives no area; here a node has about 12 neighbours.
duration: 30
# wavelan with every distance at 0.6 times: a range of 150 m.
radio: { base: wavelan, rssiAt1mDbm: -11.598, crossoverM: 51.69 }
nodes: { generate: random-waypoint, count: 100, width: 750, height: 750, minSpeed: 0, speed: 10 }
flows: { generate: random-pairs, pairs: 25, twoWay: true, rate: 1, bytes: 512, spread: 10 }
