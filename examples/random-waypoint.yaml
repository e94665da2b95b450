description: A small version of the papers' test, with nodes that roam and flows between random pairs.
duration: 60
radio: wavelan

nodes: { generate: random-waypoint, count: 20, width: 700, height: 700, speed: 10, pause: 2 }
flows: { generate: random-pairs, pairs: 4, rate: 4, bytes: 512, start: 1, spread: 5 }
