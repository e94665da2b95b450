import { US_PER_MS } from "../../sim/scheduler.js"
import { idOf, Transcript } from "../support/transcript.js"

/** On wavelan, a signal that a radio senses and cannot decode. */
const SENSED_DBM = -75

/**
 * `pairs` is such as "SA AD". As in the papers' figures, frames do not collide: every node senses every other.
 * `late` fixes the order in which copies arrive: with { BC: 30 }, C hears B's frames 30 ms late.
 * It starts once the nodes have been up long enough for relays to answer.
 */
export function network(protocol, pairs, { late = {}, ...scenario } = {}) {
  const links = pairs.split(" ")
  const net = new Transcript(Object.fromEntries(links.map(pair => [pair, 0.5])), { protocol, ...scenario })
  const { scheduler, boards } = net.simulation
  for (const [to, { radio }] of boards) {
    for (const from of boards.keys()) {
      const isLinked = links.some(pair => [...pair].every(name => [from, to].includes(idOf(name))))
      if (from < to && !isLinked) net.simulation.apply({ link: { from, to, rssi: SENSED_DBM } })
    }
    const hear = radio.received.bind(radio)
    radio.received = (from, ...frame) => {
      const delayMs = late[String.fromCharCode(from, to)]
      if (delayMs) scheduler.at(scheduler.now + delayMs * US_PER_MS, () => hear(from, ...frame))
      else hear(from, ...frame)
    }
  }
  net.run(10)
  return net
}

/** Sends one message, and gives the matching lines of the next second. */
export function exchange(net, from, to, only) {
  net.send(from, to)
  return net.run(1, only)
}

/** A node's next hops, primary first: "A C". */
export const nextHops = (net, from, to) => net.paths(from, to).replace(/ [\d.]+,?/g, "")

/** Each node that transmits one more message, and last the one that receives it: "S A D". */
export function track(net, from, to) {
  const steps = exchange(net, from, to, /DATA|receives/).split("\n")
  return steps.map(line => line[0]).join(" ")
}
