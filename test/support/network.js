// A simulation that remembers what happened in it, for tests to ask about afterwards.

import { expect } from "vitest"
import { defineScenario, Simulation } from "../../sim/index.js"
import { US_PER_S } from "../../sim/scheduler.js"

/** To try more: SEEDS=50 npx vitest run test/faults */
export const seeds = count => Array.from({ length: Number(process.env.SEEDS ?? count) }, (_, i) => i + 1)

export const range = (first, count) => Array.from({ length: count }, (_, i) => first + i)

/** Links that join `ids` in a row. `keys` are those of a scenario's link. */
export const chain = (ids, keys = {}) => ids.slice(1).map((to, i) => ({ from: ids[i], to, ...keys }))

export class Network extends Simulation {
  events = []

  /** Takes a scenario's keys. Its defaults hold: the bytecode engine, on espnow, with a key. */
  constructor(keys, options) {
    super(defineScenario({ duration: 3600, ...keys }), options)
    this.listen(event => this.events.push(event))
  }

  runFor(seconds) {
    this.runUntil(this.now + seconds)
  }

  /** Runs to the end, and checks what must hold in every run. */
  runSoundly(until = this.scenario.duration) {
    this.runUntil(until)
    const summary = this.finish()
    expect(summary).toMatchObject({ crashes: [], duplicates: 0, corrupted: 0 })
    const arrived = new Set(this.of("delivered").map(event => event.message))
    const confirmed = this.of("settled", event => event.outcome === "delivered")
    expect(confirmed.filter(event => !arrived.has(event.message))).toEqual([])
    return summary
  }

  of(type, matches = () => true) {
    return this.events.filter(event => event.type === type && matches(event))
  }

  /** The messages of a flow that were offered between two times and never arrived. */
  missing(flow, from = -Infinity, until = Infinity) {
    const arrived = new Set(this.of("delivered").map(event => event.message))
    const offered = this.of("sent", ({ message }) => message.flow === flow)
      .map(event => event.message)
      .filter(({ offeredUs }) => offeredUs >= from * US_PER_S && offeredUs < until * US_PER_S)
    expect(offered.length).toBeGreaterThan(0)
    return offered.filter(message => !arrived.has(message)).map(message => message.offeredUs / US_PER_S)
  }

  /** When a flow first delivered anything after `time`. */
  nextDelivery(flow, time) {
    const [first] = this.of(
      "delivered",
      event => event.message.flow === flow && event.timeUs > time * US_PER_S,
    )
    return (first?.timeUs ?? Infinity) / US_PER_S
  }

  /** Senders' verdicts on their reliable messages, in the order given. */
  verdicts() {
    return this.of("settled").map(event => event.outcome)
  }

  console(node) {
    return this.of("console", event => event.node === node).map(event => event.line)
  }

  /** Every frame that has been on the air, as `{ from, payload }`. */
  frames() {
    return this.of("transmission")
      .map(event => event.transmission)
      .filter(({ payload, retry }) => payload && !retry)
  }

  /** Makes one simulated radio hear a frame. */
  hear(node, { from, payload }) {
    const { radio } = this.board(node)
    if (radio.ready) radio.received(from, payload, -50)
  }

  /** Makes a simulated radio miss the frames that `matches`. Returns a function that ends this. */
  deafen(node, matches) {
    const { radio } = this.board(node)
    const hear = radio.received
    radio.received = (from, payload, rssi) =>
      matches({ from, payload }) || hear.call(radio, from, payload, rssi)
    return () => (radio.received = hear)
  }

  heap(node) {
    return this.board(node).firmware.liveHeapBytes()
  }
}
