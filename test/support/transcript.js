// A small network whose every step reads as a line of text. Nodes are capital letters, and links have an MP.

import { defineScenario, Simulation } from "../../sim/index.js"
import { BUILT_IN_RADIOS } from "../../sim/radio/built-in.js"
import { describer } from "../../tools/observe/trace/lines.js"

export const idOf = name => name.charCodeAt(0)

/** The RSSI at which the paper's formula gives this MP, on wavelan. */
const rssiOf = mp => BUILT_IN_RADIOS.wavelan.thresholdDbm - 10 * Math.log10(1 - mp)

const linkOf = (pair, mp) => ({ from: idOf(pair[0]), to: idOf(pair[1]), rssi: rssiOf(mp) })

export class Transcript {
  #lines = []
  #routes = new Map()

  /** `links` is such as { SA: 0.2, AD: 0.1 }. `scenario` has any other keys, and `nodes` more for each node. */
  constructor(links, { nodes = {}, ...scenario } = {}) {
    const names = [...new Set(Object.keys(links).join(""))].sort()
    this.simulation = new Simulation(
      defineScenario({
        duration: 3600,
        radio: "wavelan",
        engine: "bytecode",
        strict: true,
        nodes: names.map(name => ({ id: idOf(name), name, ...nodes[name] })),
        links: Object.entries(links).map(([pair, mp]) => linkOf(pair, mp)),
        ...scenario,
      }),
      { detail: true },
    )
    const describe = describer(this.simulation.scenario)
    this.simulation.listen(event => {
      const line = describe(event)
      if (event.type === "route") this.#routes.set(`${event.node} ${event.target}`, line.split(": ")[1])
      else if (line) this.#lines.push(line)
    })
    this.run(1)
  }

  send(from, to, { bytes = 32, reliable = false } = {}) {
    const timeUs = this.simulation.scheduler.now
    this.simulation.board(idOf(from)).offer({ to: idOf(to), bytes, reliable, timeUs })
  }

  setMp(links) {
    for (const [pair, mp] of Object.entries(links)) this.simulation.apply({ link: linkOf(pair, mp) })
  }

  cut(pair) {
    this.simulation.apply({ link: { from: idOf(pair[0]), to: idOf(pair[1]), rssi: -200 } })
  }

  kill(name) {
    this.simulation.apply({ kill: idOf(name) })
  }

  /** What happens in the next `seconds`, a line for each step; with `only`, the lines that match. */
  run(seconds, only = /./) {
    this.simulation.runUntil(this.simulation.now + seconds)
    const lines = this.#lines.splice(0).filter(line => only.test(line))
    return lines.join("\n")
  }

  /** A node's next hops and their MPs, primary first: "A 0.0012, C 0.001". */
  paths(from, to) {
    return this.#routes.get(`${idOf(from)} ${idOf(to)}`) ?? "no path"
  }
}

/** A template literal's lines, without their indentation. */
export function lines([text]) {
  return text.trim().replace(/^ +/gm, "")
}
