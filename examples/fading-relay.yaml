description: A relay drives away. Its links fade, and the traffic moves to another path before they break.
duration: 40

# A calm, open field, so that a link is as strong as the map makes it look.
radio: { base: espnow, sigmaDb: 0, fadingDb: 0.5 }

nodes:
  - { id: 1, name: sensor, x: 0, y: -90 }
  - id: 2
    name: tractor
    waypoints:
      - { t: 0, x: 30, y: 0 }
      - { t: 5, x: 30, y: 0 }
      - { t: 40, x: 380, y: 0 }
  - { id: 3, name: barn, x: -140, y: 0 }
  - { id: 4, name: gateway, x: 0, y: 90 }

flows:
  - { from: 1, to: 4, start: 1, stop: 39, rate: 10, bytes: 64 }

events:
  # A rise in the ground hides the gateway from the sensor.
  - { at: 0, link: { from: 1, to: 4, rssi: -120 } }
