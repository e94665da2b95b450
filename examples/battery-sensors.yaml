description: Three leaves read their sensors once a minute and sleep. A sensor fails, and then a parent.
duration: 600

nodes:
  - { id: 0, name: sink, x: 0, y: 0, settings: { role: sink } }
  - {
      generate: grid,
      firstId: 1,
      columns: 1,
      rows: 2,
      spacing: 60,
      x: 150,
      y: -30,
      settings: { role: relay },
    }
  - generate: grid
    firstId: 3
    columns: 1
    rows: 3
    spacing: 50
    x: 280
    y: -50
    settings: { leaf: true, sensors: "sht30,battery", reportMs: 60000 }

environment:
  - { temperature: 4, humidity: 85 }
  - { at: 180, node: 3, temperature: -1.5 }
  - { at: 240, node: 4, temperature: failed, humidity: failed }

events:
  - { at: 360, kill: 1 }
