description: Fifteen sensors report to a sink in the corner, with acknowledgements, while a relay loses power.
duration: 120

nodes:
  - { generate: grid, columns: 4, rows: 4, spacing: 120 }
  - { id: 0, name: sink }

flows: { generate: to-sink, to: 0, interval: 10, stop: 110, bytes: 32, reliable: true }

events:
  - { at: 40, kill: 5 }
  - { at: 70, reboot: 5 }
