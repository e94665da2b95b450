description: The GAODM paper's set-up. It measures one discovery, so 5 of its 100 messages are sent.
duration: 6
strict: true
countPaths: true
# wavelan with every distance at 0.28 times: a range of 70 m.
radio: { base: wavelan, rssiAt1mDbm: -18.218, crossoverM: 24.12 }
settings: { firstHops: 10 }
nodes: { generate: random, count: 100, width: 250, height: 250 }
flows: { generate: random-pairs, pairs: 1, minDistance: 280, start: 2.5, rate: 10, count: 5, bytes: 512 }
