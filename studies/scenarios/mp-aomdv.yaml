description: The MP-AOMDV paper's set-up. It gives no start times; here they are spread over the first 100 s.
duration: 200
radio: wavelan
strict: true
nodes: { generate: random-waypoint, count: 50, width: 1000, height: 1000, speed: 10, pause: 10 }
flows: { generate: random-pairs, pairs: 10, rate: 10, count: 1000, bytes: 512, spread: 95 }
