// What one real VM does for a frame: its counted steps and allocations, and the time that the CPU model makes of them.

import type { NativeFirmware } from "../../sim/board/engine/native.js"
import { defineScenario, RunError, Simulation } from "../../sim/index.js"
import type { LinkMode, SettingValues } from "../../sim/scenario/types.js"
import { MAX_COST } from "../../src/routing/mp.js"
import { EVERYONE, FrameAt, TAG_BYTES } from "../../src/wire/frame.js"
import { AdvertAt, Kind, MessageAt, newPacket, PacketAt, SeekAt } from "../../src/wire/packets.js"
import { US_PER_MS } from "../../sim/scheduler.js"
import { upTo } from "../table.js"
import { defaultImage, SUBJECT, subjectFirmware } from "./rig.js"

export const PAYLOAD_BYTES = 200 - FrameAt.SealedPacket - TAG_BYTES - MessageAt.End
const MESSAGES = 100
const GAP_S = 0.2
const FAR = 1000

export interface Cost {
  steps: number
  allocations: number
  turns: number
  ms: number
}

/** One VM whose neighbours, 1 and 2, are native and do not hear each other. */
export class Relay {
  readonly simulation: Simulation
  private spent = { steps: 0, allocations: 0, turns: 0 }

  constructor(link: LinkMode, image = defaultImage(), settings: SettingValues = {}) {
    const links = [1, 2].map(to => ({ from: SUBJECT, to, rssi: -60 }))
    const scenario = defineScenario({ duration: 3600, engine: "native", link, links, settings })
    this.simulation = new Simulation(scenario, {
      firmware: ({ id }) => (id === SUBJECT ? subjectFirmware(scenario, image) : undefined),
    })
    this.simulation.board(SUBJECT).chip.cpu.onTurn = ({ steps, allocations }) => {
      this.spent.steps += steps
      this.spent.allocations += allocations
      if (steps > 0) this.spent.turns++
    }
    this.pass(5)
  }

  pass(seconds: number): void {
    this.simulation.runUntil(this.simulation.now + seconds)
  }

  costOf(work: () => void): Cost {
    const cpu = this.simulation.board(SUBJECT).chip.cpu
    const before = cpu.busyUs
    this.spent = { steps: 0, allocations: 0, turns: 0 }
    work()
    return { ...this.spent, ms: (cpu.busyUs - before) / US_PER_MS }
  }

  broadcast(from: number, packet: Buffer): void {
    const firmware = this.simulation.board(from).firmware as NativeFirmware
    firmware.act(node => node.router.queue.add(EVERYONE, packet, 0))
  }
}

/** All that the relay does for each of five 200-byte frames a second, its timers included. */
export function relayCost(link: LinkMode, image?: Buffer): Cost {
  const relay = new Relay(link, image)
  const send = (): void => {
    relay.simulation.send(1, 2, Buffer.alloc(PAYLOAD_BYTES))
    relay.pass(GAP_S)
  }
  upTo(10).forEach(send)
  const cost = relay.costOf(() => upTo(MESSAGES).forEach(send))
  const { delivered, sent } = relay.simulation.finish()
  if (delivered < sent) throw new RunError(`the relay passed on only ${delivered} of ${sent} messages`)
  return mean([cost], MESSAGES)
}

/** A request's later copy, from another neighbour and through the same first hop, after the relay has sent its own. */
export function duplicateRequestCost(): Cost {
  const relay = new Relay("broadcast")
  const costs = upTo(20).map(id => {
    const copy = (hops: number, ttl: number): Buffer => {
      const request = newPacket(Kind.Request, SeekAt.End, FAR, FAR + 1, id)
      request[PacketAt.Ttl] = ttl
      request[AdvertAt.Hops] = hops
      request.setAt(PacketAt.Label, "u16", FAR + 2)
      request.setAt(AdvertAt.Sequence, "u32", id)
      request.setAt(SeekAt.Budget, "u16", MAX_COST)
      return request
    }
    relay.broadcast(1, copy(2, 2))
    relay.pass(0.5)
    // This one brings the report on the relay's own copy, which is no part of a duplicate's cost.
    relay.broadcast(1, copy(4, 1))
    relay.pass(0.05)
    return relay.costOf(() => {
      relay.broadcast(2, copy(4, 1))
      relay.pass(0.02)
    })
  })
  return mean(costs, costs.length)
}

function mean(costs: Cost[], count: number): Cost {
  const of = (key: keyof Cost): number => costs.reduce((sum, cost) => sum + cost[key], 0) / count
  return { steps: of("steps"), allocations: of("allocations"), turns: of("turns"), ms: of("ms") }
}
