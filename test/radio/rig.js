import { BUILT_IN_RADIOS } from "../../sim/radio/built-in.js"
import { createAir } from "../../sim/radio/medium.js"
import { Scheduler, US_PER_S } from "../../sim/scheduler.js"

export const { espnow, wavelan } = BUILT_IN_RADIOS

/** Still nodes 0, 1, 2… on a line. */
export const onLine = (...xs) => xs.map((x, id) => ({ id, track: [{ t: 0, x, y: 0 }] }))

/** Bare stations on one air, which record all that happens. Links are [from, to, rssi, more]. */
export function rig({ radio = wavelan, nodes, links, seed = 1, startUs = 0 }) {
  const scheduler = new Scheduler(startUs)
  links = links?.map(([from, to, rssi, more]) => ({ from, to, rssi, loss: 0, oneWay: false, ...more }))
  nodes ??= [...new Set(links.flatMap(link => [link.from, link.to]))].map(id => ({ id, track: [] }))
  const air = createAir(scheduler, { radio, seed, nodes, links })
  const onAir = []
  air.onTransmission = transmission => onAir.push(transmission)

  const stations = {}
  for (const { id } of nodes) {
    const waiting = []
    const station = air.attach(id, {
      received: (from, payload, rssi) => stations[id].heard.push({ from, payload, rssi, at: scheduler.now }),
      sent(outcome) {
        stations[id].outcomes.push(outcome)
        waiting.shift()
        if (waiting.length > 0) station.send(...waiting[0])
      },
    })
    station.power(true)
    stations[id] = {
      heard: [],
      outcomes: [],
      send(to, bytes = 100, count = 1) {
        for (let i = 0; i < count; i++)
          if (waiting.push([to, Buffer.alloc(bytes, i)]) === 1) station.send(...waiting[0])
      },
      power(on) {
        waiting.length = 0
        station.power(on)
      },
    }
  }
  return {
    air,
    scheduler,
    stations,
    onAir,
    run: seconds => scheduler.runUntil(scheduler.now + seconds * US_PER_S),
  }
}

export const mean = values => values.reduce((sum, value) => sum + value, 0) / values.length
export const deviation = values => Math.sqrt(mean(values.map(value => value ** 2)) - mean(values) ** 2)
