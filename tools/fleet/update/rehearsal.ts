// An update of a simulated field, beside its gateway. Each board is flashed as a real one would be, for the run.

import { basename } from "node:path"
import { InputError } from "../../../files/errors.js"
import { bundledProgram } from "../../../sim/board/engine/compiler.js"
import { isImagePath } from "../../../sim/board/engine/image.js"
import { settingsOf } from "../../../sim/board/provision.js"
import { compileForBoard } from "../../../sim/board/sensors/program.js"
import { pointOf } from "../../../sim/board/slots/owner.js"
import { PROTOCOLS } from "../../../sim/protocols.js"
import type { NodeSpec, Scenario, SettingValues } from "../../../sim/scenario/types.js"
import type { Simulation } from "../../../sim/simulation.js"
import { ProgramKind } from "../../../src/programs/usb/messages.js"
import type { Outlet } from "../../gateway/events.js"
import { Gateway } from "../../gateway/gateway.js"
import { Board } from "../../usb/board.js"
import { SimulatedLine } from "../../usb/simulated-line.js"
import type { Role } from "../flags.js"
import { newSigningKey } from "../signing-key.js"
import { Campaign } from "./campaign.js"
import type { UpdateFlags } from "./flags.js"
import { imageKind, jobsFor, type Member } from "./jobs.js"
import type { Session } from "./session.js"

export class Rehearsal implements Session {
  readonly campaign: Campaign
  readonly simulation: Simulation
  readonly lateCrashes = new Set<number>()
  private readonly gateway: Gateway
  private readonly images = new Map<string, Buffer>()

  /** `home` is the gateway. It is left as it is, unless the flags choose it. */
  constructor(
    private readonly scenario: Scenario,
    private readonly home: number,
    program: string | undefined,
    flags: UpdateFlags,
    notice: (text: string) => void,
  ) {
    const isChoice = flags.role !== undefined || flags.nodes !== undefined
    const members = scenario.nodes
      .filter(node => isChoice || node.id !== home)
      .map(node => this.memberOf(node))
    const jobs = jobsFor(members, program, flags)
    const key = newSigningKey()
    const flashed = { ...scenario, publicKey: pointOf(key) }
    const line = new SimulatedLine(flashed, home, ProgramKind.Gateway, flags.speed ?? Infinity)
    const board = new Board(line, ProgramKind.Gateway)
    let serial = 0
    const nextSerial = (least: number): number => (serial = Math.max(least, serial) + 1)
    this.simulation = line.simulation
    this.campaign = new Campaign(board, jobs, {
      key,
      first: flags.first,
      waitMs: 1000 * flags.wait,
      nextSerial,
      notice,
    })
    const updated = new Set<number>()
    this.simulation.listen(event => {
      if (event.type === "crash" && updated.has(event.node)) this.lateCrashes.add(event.node)
    })
    const outlet: Outlet = {
      emit: event => {
        if (event.type === "update" && event.outcome === "updated") updated.add(event.node)
      },
      setBoardPresent: () => {},
      open: () => {},
      close: async () => {},
    }
    this.gateway = new Gateway(board, outlet, { features: [() => this.campaign], notice })
  }

  run(stop: AbortSignal): Promise<void> {
    return this.gateway.run(stop)
  }

  private memberOf(node: NodeSpec): Member {
    const settings = { ...settingsOf(this.scenario, node) }
    const own = this.programOf(node)
    const stock = bundledProgram(PROTOCOLS[this.scenario.protocol].program)
    if (settings.id !== node.id)
      throw new InputError(`node ${node.id} is given another id, which an update cannot follow`)
    return {
      id: node.id,
      role: node.id === this.home ? "gateway" : ((settings.role ?? "sensor") as Role),
      updatable: !isImagePath(own),
      settings,
      compile: (file = isImagePath(own) ? stock : own) => ({
        name: file === stock ? "the stock program" : basename(file),
        image: this.compile(file, settings),
      }),
    }
  }

  private programOf({ id, program }: NodeSpec): string {
    if (id === this.home) return bundledProgram("programs/gateway")
    return program ?? bundledProgram(PROTOCOLS[this.scenario.protocol].program)
  }

  private compile(file: string, settings: SettingValues): Buffer {
    const kind = imageKind(file, settings)
    const image = this.images.get(kind) ?? compileForBoard(file, settings, { updatable: true })
    this.images.set(kind, image)
    return image
  }
}
