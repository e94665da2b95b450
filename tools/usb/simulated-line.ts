import { once } from "node:events"
import { setImmediate, setTimeout } from "node:timers/promises"
import type { BytecodeFirmware } from "../../sim/board/engine/bytecode.js"
import { bundledProgram } from "../../sim/board/engine/compiler.js"
import { InputError } from "../../files/errors.js"
import { DEFAULT_PROTOCOL, PROTOCOLS } from "../../sim/protocols.js"
import { distanceM, positionAt } from "../../sim/radio/mobility.js"
import type { Scenario } from "../../sim/scenario/types.js"
import { Simulation } from "../../sim/simulation.js"
import { printable } from "../../files/wording.js"
import { ProgramKind } from "../../src/programs/usb/messages.js"
import { TICK_MS, type Line, type LineListener } from "./line.js"

/** USB polls a device once a millisecond. */
const USB_DELAY_US = 1000
/** The host's own timers and sockets get a turn after each step of this much simulated time, or each tick. */
const STEP_MS = 10

/** The Jacdac frames of one board in a simulation, where it runs the same bytecode as on a real one. */
export class SimulatedLine implements Line {
  readonly simulation: Simulation
  /** The lines to the boards of `otherNodes`. They run for as long as this one does. */
  readonly others: Line[]
  private readonly listeners = new Set<LineListener>()
  private readonly startMs = Date.now()

  /** `speed` is simulated seconds for each real one; Infinity is as fast as it will go. */
  constructor(
    scenario: Scenario,
    private readonly node: number,
    program: ProgramKind,
    private readonly speed: number,
    otherNodes: number[] = [],
  ) {
    this.simulation = new Simulation(withPrograms(scenario, [node, ...otherNodes], program))
    this.others = otherNodes.map(other => ({
      now: () => this.now(),
      send: frame => this.sendTo(other, frame),
      run: async (listener, stop) => {
        this.plug(other, listener)
        await once(stop, "abort")
      },
    }))
  }

  now(): number {
    return this.startMs + Math.round(1000 * this.simulation.now)
  }

  send(frame: Uint8Array): void {
    this.sendTo(this.node, frame)
  }

  /** Undefined unless both nodes have positions, and these are what the radio goes by. */
  distanceM(a: number, b: number, timeMs: number): number | undefined {
    const { boards, scenario } = this.simulation
    const tracks = [a, b].map(id => boards.get(id)?.spec.track ?? [])
    if (scenario.links || tracks.some(track => track.length === 0)) return undefined
    const [here, there] = tracks.map(track => positionAt(track, (timeMs - this.startMs) / 1000))
    return distanceM(here, there)
  }

  async run(listener: LineListener, stop: AbortSignal): Promise<void> {
    const { simulation } = this
    const { duration, warnings } = simulation.scenario
    for (const warning of warnings) listener.notice(`warning: ${warning}`)
    this.plug(this.node, listener)
    simulation.listen(event => {
      if (event.type === "console") listener.notice(`node ${event.node}: ${printable(event.line)}`)
    })
    const realStartMs = performance.now()
    const stepMs = this.speed > TICK_MS / STEP_MS ? TICK_MS : STEP_MS
    for (let ms = 0; ms < 1000 * duration + stepMs; ms += stepMs) {
      const aheadMs = ms / this.speed - (performance.now() - realStartMs)
      await (aheadMs >= 1 ? setTimeout(aheadMs) : setImmediate())
      if (stop.aborted) return
      simulation.runUntil(Math.min(ms / 1000, duration))
      if (ms % TICK_MS === 0) for (const each of this.listeners) each.tick()
    }
  }

  private plug(node: number, listener: LineListener): void {
    this.listeners.add(listener)
    this.firmwareOf(node).onJacdac = frame => this.soon(() => listener.frame(frame))
  }

  private sendTo(node: number, frame: Uint8Array): void {
    this.soon(() => this.firmwareOf(node).sendJacdac(frame))
  }

  private firmwareOf(node: number): BytecodeFirmware {
    return this.simulation.board(node).firmware as BytecodeFirmware
  }

  private soon(action: () => void): void {
    const { scheduler } = this.simulation
    scheduler.at(scheduler.now + USB_DELAY_US, action)
  }
}

/** A survey runs on every board. A gateway runs on `homes`, and where nothing else would send, the rest report. */
function withPrograms(scenario: Scenario, homes: number[], program: ProgramKind): Scenario {
  const [home] = homes
  const place = { file: scenario.name }
  if (!scenario.nodes.some(node => node.id === home)) throw new InputError(`there is no node ${home}`, place)
  if (PROTOCOLS[scenario.protocol].program !== PROTOCOLS[DEFAULT_PROTOCOL].program) {
    throw new InputError(
      `the survey and gateway programs route with MP-AOMDV, not ${scenario.protocol}`,
      place,
    )
  }
  const isSurvey = program === ProgramKind.Survey
  const path = bundledProgram(isSurvey ? "programs/survey" : "programs/gateway")
  return {
    ...scenario,
    engine: "bytecode",
    settings: scenario.flows.length > 0 ? scenario.settings : { sink: home, ...scenario.settings },
    nodes: scenario.nodes.map(node =>
      isSurvey || homes.includes(node.id) ? { ...node, program: path } : node,
    ),
  }
}
