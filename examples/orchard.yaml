description: >-
  For mpmesh gateway --sim orchard --web 8080. Sensors report to two gateways, while a relay dies, a link fades, a
  battery runs low and a sensor fails.
duration: 1800

settings: { sensors: "sht30,battery", sink: 1 }

nodes:
  - { id: 1, name: Farmhouse, x: 0, y: 170, settings: { role: sink } }
  - { id: 2, name: Packing shed, x: 810, y: 70, settings: { role: sink } }
  - { id: 3, name: Water tower, x: 130, y: 190, settings: { role: relay } }
  - { id: 4, name: Gate, x: 100, y: 70, settings: { role: relay } }
  - { id: 5, name: Windbreak, x: 690, y: 140, settings: { role: relay, sink: 2 } }
  - { id: 10, name: Nursery, x: 70, y: 300 }
  - { id: 11, name: Apples A, x: 210, y: 300 }
  - { id: 12, name: Apples B, x: 260, y: 200 }
  - { id: 13, name: Apples C, x: 220, y: 100 }
  - { id: 14, name: Pears A, x: 340, y: 320 }
  - { id: 15, name: Pears B, x: 380, y: 220 }
  - { id: 16, name: Pears C, x: 350, y: 100 }
  - { id: 17, name: Beehives, x: 180, y: -20 }
  - { id: 18, name: Pond, x: 310, y: -20 }
  - { id: 20, name: Plums A, x: 480, y: 300, settings: { sink: 2 } }
  - { id: 21, name: Plums B, x: 560, y: 210, settings: { sink: 2 } }
  - { id: 22, name: Plums C, x: 500, y: 90, settings: { sink: 2 } }
  - { id: 23, name: Cherries, x: 620, y: 40, settings: { sink: 2 } }
  - { id: 24, name: Cold store, x: 730, y: -20, settings: { sink: 2 } }
  - { id: 25, name: Walnuts, x: 710, y: 280, settings: { sink: 2 } }
  - { id: 26, name: Hilltop, x: 790, y: 410, settings: { sink: 2 } }

environment:
  - { temperature: 11.2, humidity: 78, battery: 3.94 }
  - { at: 40, temperature: 11.9, humidity: 75 }
  - { at: 80, temperature: 12.3, humidity: 74 }
  - { at: 120, temperature: 13.4, humidity: 69 }
  - { at: 170, temperature: 13.8, humidity: 66 }
  - { at: 170, node: 24, temperature: 3.5, humidity: 90 }
  - { at: 100, node: 17, battery: 3.31 }
  - { at: 180, node: 23, humidity: failed }

events:
  - { at: 45, kill: 3 }
  - { at: 60, link: { from: 26, to: 25, rssi: -91, over: 60 } }
  - { at: 400, reboot: 3 }
