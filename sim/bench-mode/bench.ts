// A simulation in real time, some of whose nodes are real boards. See docs/bench-mode.md.

import type { Socket } from "node:net"
import { setTimeout as sleep } from "node:timers/promises"
import { InputError } from "../../files/errors.js"
import type { Scenario } from "../scenario/types.js"
import { US_PER_MS, US_PER_S } from "../scheduler.js"
import { Simulation, type SimulationOptions } from "../simulation.js"
import type { BenchAddress } from "./address.js"
import { Doorway } from "./doorway.js"
import { RemoteFirmware } from "./remote-firmware.js"

/** A board's bytes can bring the next event forward, so the clock never sleeps for longer than this. */
const TICK_MS = 1
/** A simulation that falls further behind than this lets its clock slip, rather than starve the boards. */
const MAX_STEP_US = 50 * US_PER_MS
/** The air carries about 125 kB/s, and a node reports each message once more. */
const MAX_BYTES_PER_S = 1 << 20

export interface BenchOptions extends Omit<SimulationOptions, "firmware"> {
  /** The scenario's nodes that are real boards. */
  ids: number[]
  /** The boards' key, for the virtual nodes. */
  key?: Buffer
  /** Hears of boards that come and go. */
  onNotice?: (text: string) => void
}

export class Bench {
  readonly simulation: Simulation
  /** How far the simulation has fallen behind the wall clock. */
  slippedUs = 0
  private readonly remotes = new Map<number, RemoteFirmware>()
  private readonly doorway = new Doorway({
    arrived: (id, socket, first) => this.admit(id, socket, first),
    refused: (from, cause) => this.notice(`refused a connection from ${from}: ${cause}`),
  })
  /** The wall clock at the simulation's time 0, once it runs. */
  private startedUs?: number
  private failure?: unknown

  constructor(
    scenario: Scenario,
    private readonly options: BenchOptions,
  ) {
    for (const id of options.ids) {
      if (!scenario.nodes.some(node => node.id === id))
        throw new InputError(`--bench: the scenario has no node ${id}`)
      this.remotes.set(id, new RemoteFirmware(cause => this.drop(id, cause)))
    }
    const key = options.key
    if (scenario.encrypted && !key)
      throw new InputError("--bench: give the boards' key with --key-file, or add --open if they have none")
    this.simulation = new Simulation(key ? { ...scenario, encrypted: true, key } : scenario, {
      ...options,
      firmware: node => this.remotes.get(node.id),
    })
  }

  listen(address: BenchAddress): Promise<BenchAddress> {
    return this.doorway.listen(address)
  }

  /** Waits for every board, then runs to the scenario's end or until `stop`, and closes every connection. */
  async run(stop?: AbortSignal): Promise<void> {
    const { simulation, remotes } = this
    try {
      while (!stop?.aborted && [...remotes.values()].some(remote => !remote.socket)) await sleep(10 * TICK_MS)
      if (stop?.aborted) return
      simulation.runUntil(0)
      this.startedUs = wallClockUs()
      while (!stop?.aborted && simulation.scheduler.now < this.endUs) {
        await sleep(TICK_MS)
        if (this.failure) throw this.failure
        this.catchUp()
      }
    } finally {
      this.doorway.close()
      for (const remote of remotes.values()) remote.detach()
    }
  }

  private get endUs(): number {
    return this.simulation.scenario.duration * US_PER_S
  }

  private catchUp(): void {
    if (this.startedUs === undefined) return
    const scheduler = this.simulation.scheduler
    const dueUs = wallClockUs() - this.startedUs - this.slippedUs
    const targetUs = Math.min(dueUs, scheduler.now + MAX_STEP_US)
    this.slippedUs += dueUs - targetUs
    scheduler.runUntil(Math.min(targetUs, this.endUs))
  }

  private admit(id: number, socket: Socket, first: Buffer): void {
    const remote = this.remotes.get(id)
    if (!remote) {
      this.notice(
        `refused node ${id}, from ${socket.remoteAddress}: the bench is for ${this.options.ids.join(", ")}`,
      )
      return void socket.destroy()
    }
    // A board that has restarted connects again before its old connection is known to be dead.
    this.drop(id, "it has connected again")
    this.notice(`node ${id} joined, from ${socket.remoteAddress}`)
    remote.attach(socket, first)

    let second = 0
    let bytesInSecond = 0
    socket.on("close", () => remote.socket === socket && this.drop(id, "its connection closed"))
    socket.on("data", bytes => {
      const now = Math.floor(wallClockUs() / US_PER_S)
      bytesInSecond = (now === second ? bytesInSecond : 0) + bytes.length
      second = now
      try {
        this.catchUp()
        if (remote.socket !== socket) return
        if (bytesInSecond > MAX_BYTES_PER_S) this.drop(id, "it sends faster than any radio")
        else remote.write(bytes)
      } catch (error) {
        this.failure = error
      }
    })
  }

  /** To the other nodes and to the summary, the board has lost power and is starting again. */
  private drop(id: number, cause: string): void {
    const remote = this.remotes.get(id)
    if (!remote?.socket) return
    this.notice(`node ${id} left: ${cause}`)
    remote.detach()
    if (remote.powered) this.simulation.board(id).powerOn()
  }

  private notice(text: string): void {
    this.options.onNotice?.(text)
  }
}

function wallClockUs(): number {
  return Math.round(performance.now() * US_PER_MS)
}
