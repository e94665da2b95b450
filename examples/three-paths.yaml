description: Three disjoint paths. Two relays die in turn, and the traffic moves to a path that is ready.
duration: 30

#       2
#     /   \
#   1 - 3 - 5
#     \   /
#       4
links:
  - { from: 1, to: 2, rssi: -55 }
  - { from: 2, to: 5, rssi: -55 }
  - { from: 1, to: 3, rssi: -68 }
  - { from: 3, to: 5, rssi: -68 }
  - { from: 1, to: 4, rssi: -78 }
  - { from: 4, to: 5, rssi: -78 }

flows:
  - { from: 1, to: 5, start: 1, stop: 29, rate: 10, bytes: 64 }

events:
  - { at: 10, kill: 2 }
  - { at: 20, kill: 3 }
