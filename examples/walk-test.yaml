description: A walk test for mpmesh log --walk, in which one board is carried out of range of another.
duration: 1200
# What mpmesh fit should find again.
radio: { base: espnow, rssiAt1mDbm: -30, exponent: 2.8, sigmaDb: 0, fadingDb: 5 }

nodes:
  - { id: 1, x: 0, y: 0 }
  - id: 2
    waypoints: # slowly at first, so that each doubling of the distance gets about as many beacons
      - { t: 0, x: 4, y: 0 }
      - { t: 150, x: 12, y: 0 }
      - { t: 300, x: 40, y: 0 }
      - { t: 500, x: 120, y: 0 }
      - { t: 1200, x: 450, y: 0 }
