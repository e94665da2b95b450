// Situations that users of other meshes report, at the default settings. Each takes its size, and returns a network.

import { Network, range } from "../support/network.js"

const grid = (columns, rows, spacing) => ({ generate: "grid", columns, rows, spacing })
const native = keys => new Network({ engine: "native", ...keys })

/** At 200 m a hop is near the threshold, and in a good moment a frame skips a board. */
export const longLine = (boards, flow, seed) =>
  native({ seed, nodes: grid(boards, 1, 200), flows: { from: 0, interval: 1, start: 3, ...flow } })

export const sameInstant = (side, stop, seed) =>
  native({
    seed,
    nodes: grid(side, side, 120),
    flows: { generate: "to-sink", to: 0, interval: 30, spread: 0, stop },
  })

/** The hub sends to each spoke in turn, every 5 s. Spokes hear only the hub. */
export const hubOut = (spokes, stop, keys) =>
  native({
    links: range(1, spokes).map(to => ({ from: 0, to })),
    flows: range(1, spokes).map(to => ({
      from: 0,
      to,
      interval: 5,
      start: 1 + (5 * (to - 1)) / spokes,
      stop,
    })),
    ...keys,
  })

export const sinkField = (columns, rows, spacing, flow, keys) =>
  native({
    nodes: grid(columns, rows, spacing),
    flows: { generate: "to-sink", reliable: true, ...flow },
    ...keys,
  })

export const hall = (side, spacing, keys) => native({ nodes: grid(side, side, spacing), ...keys })

/** Node 0 sends to each of `targets` as `await mesh.send` does: it waits for room, and a reliable send for its verdict. */
export function sendInTurn(network, targets, options = {}) {
  const { firmware } = network.board(0)
  const done = () => network.of(options.reliable ? "settled" : "sent").length
  const hasRoom = to => {
    let refusal
    firmware.act(node => (refusal = node.outbox.makeRoom(to, 3, options.reliable ?? false)))
    return refusal === 0
  }
  for (const to of targets) {
    for (let waitedS = 0; waitedS < 5 && !hasRoom(to); waitedS += 0.02) network.runFor(0.02)
    const before = done()
    network.send(0, to, "off", options)
    for (let waitedS = 0; waitedS < 35 && done() === before; waitedS += 0.005) network.runFor(0.005)
  }
}
