description: Someone carries a board down a line of relays, away from the sink, and back.

nodes:
  - { id: 1, name: sink, x: 0, y: 0 }
  - { generate: grid, columns: 4, spacing: 150, x: 150 }
  - id: 9
    name: walker
    waypoints:
      - { t: 0, x: 0, y: 30 }
      - { t: 120, x: 650, y: 30 }
      - { t: 240, x: 0, y: 30 }

flows:
  - { from: 9, to: 1, interval: 0.5, stop: 235 }
