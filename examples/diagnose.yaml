description: A program of your own on node 1 pings node 4 and traces both paths to it, as the relays fail
duration: 35
nodes:
  - { id: 1, program: programs/diagnose.ts, settings: { sink: 4 } }
  - { id: 2 }
  - { id: 3 }
  - { id: 4 }
links:
  - { from: 1, to: 2, rssi: -60 }
  - { from: 2, to: 4, rssi: -65 }
  - { from: 1, to: 3, rssi: -75 }
  - { from: 3, to: 4, rssi: -80 }
events:
  - { at: 8, kill: 2 }
  - { at: 18, kill: 3 }
