description: The AOMDV paper's set-up, for 100 s of its 500.
duration: 100
radio: wavelan
nodes: { generate: random-waypoint, count: 100, width: 2200, height: 600, minSpeed: 0, speed: 10 }
flows: { generate: random-pairs, pairs: 25, rate: 4, bytes: 512, spread: 10 }
