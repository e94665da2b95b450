// Random small networks with all that can go wrong in them, as fast-check arbitraries.

import fc from "fast-check"
import { defineScenario, Simulation } from "../../sim/index.js"
import { PROTOCOLS } from "../../sim/protocols.js"
import { Random } from "../../sim/random.js"

const DURATION_S = 8

/** Every protocol, strict and not. */
export const VARIANTS = Object.keys(PROTOCOLS).flatMap(protocol =>
  [false, true].map(strict => ({ protocol, strict, title: strict ? `${protocol} --strict` : protocol })),
)

/** The same cases each time, unless these variables say otherwise. */
export const runs = count => ({
  seed: Number(process.env.PROPERTY_SEED ?? 1),
  numRuns: Number(process.env.PROPERTY_RUNS ?? count),
})

const pick = (...values) => fc.constantFrom(...values)
const time = fc.integer({ min: 100, max: 1000 * (DURATION_S - 1) }).map(ms => ms / 1000)
const quality = { marginDb: fc.integer({ min: 4, max: 35 }), loss: pick(0, 0, 0, 0.1, 0.3) }

/** Nodes are numbered in an order that a tree joins them in, and `extras` close that tree's cycles. */
export function fields({ maxFlows = 5, maxEvents = 8 } = {}) {
  return fc.integer({ min: 6, max: 14 }).chain(size => {
    const node = fc.nat(size - 1)
    const pair = fc.uniqueArray(node, { minLength: 2, maxLength: 2 })
    const list = (item, minLength, maxLength) => fc.array(item, { minLength, maxLength, size: "max" })
    const event = fc.oneof(
      fc.record({ at: time, kill: node }),
      fc.record({ at: time, reboot: node }),
      fc.record({ at: time, cut: fc.nat() }),
      fc.record({ at: time, join: fc.record({ pair, ...quality }) }),
    )
    return fc.record({
      seed: fc.nat(1_000_000),
      radio: pick("espnow", "wavelan"),
      link: pick("broadcast", "unicast"),
      maxDelayMs: pick(0, 5, 30, 100),
      tree: list(fc.record({ back: fc.nat(2), ...quality }), size - 1, size - 1),
      extras: list(fc.record({ pair, oneWay: pick(false, false, false, true), ...quality }), 2, 2 * size),
      flows: list(fc.record({ pair, interval: pick(0.1, 0.3, 1), reliable: fc.boolean() }), 1, maxFlows),
      events: list(event, 0, maxEvents),
    })
  })
}

/** A simulation of a field, not yet run. `keys` are those of a scenario. */
export function simulationOf(field, keys) {
  const { seed, radio, link, tree, extras, flows, events } = field
  const { thresholdDbm } = defineScenario({ radio, links: [{ from: 0, to: 1 }] }).radio
  const linkOf = ({ pair: [from, to], marginDb, loss, oneWay = false }) => {
    return { from, to, rssi: thresholdDbm + marginDb, loss, oneWay }
  }
  const branches = tree.map((branch, i) => ({ ...branch, pair: [Math.max(0, i - branch.back), i + 1] }))
  const byPair = new Map([...extras, ...branches].map(each => [each.pair.toSorted().join(), linkOf(each)]))
  const links = [...byPair.values()]
  const eventOf = ({ cut, join, ...event }) => {
    if (cut !== undefined) event.link = { ...links[cut % links.length], rssi: -150 }
    if (join) event.link = linkOf(join)
    return event
  }
  // For the geographic protocols. The places have nothing to do with the links, and so mislead.
  const random = new Random(seed, "places")
  const nodes = [0, ...tree].map((_, id) => ({ id, x: random.below(500), y: random.below(500) }))
  const scenario = defineScenario({
    ...{ duration: DURATION_S, engine: "native", encrypted: false, seed, radio, link, nodes, links },
    flows: flows.map(({ pair: [from, to], ...flow }) => ({ from, to, start: 0.5, ...flow })),
    events: events.map(eventOf),
    ...keys,
  })
  const simulation = new Simulation(scenario, { detail: true })
  if (field.maxDelayMs > 0) reorder(simulation, field.maxDelayMs)
  return simulation
}

/** Holds back a third of the frames that each radio hears, so that later ones overtake them. */
function reorder({ boards, scheduler, scenario }, maxDelayMs) {
  const random = new Random(scenario.seed, "reordering")
  for (const { radio } of boards.values()) {
    const hear = radio.received.bind(radio)
    radio.received = (...frame) => {
      if (random.below(3) > 0) hear(...frame)
      else scheduler.at(scheduler.now + random.below(1000 * maxDelayMs), () => radio.ready && hear(...frame))
    }
  }
}
