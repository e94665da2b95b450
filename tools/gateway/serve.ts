import { InputError } from "../../files/errors.js"
import { MIB } from "../../files/text-file.js"
import type { Scenario } from "../../sim/scenario/types.js"
import { ProgramKind } from "../../src/programs/usb/messages.js"
import { Board } from "../usb/board.js"
import { type LineFlags, openLines, untilInterrupted } from "../usb/open-line.js"
import { brokerOf, type BrokerFlags } from "./broker.js"
import { DiskQueue } from "./disk-queue.js"
import type { GatewayEvent, Outlet } from "./events.js"
import { Door } from "./local/door.js"
import { followed } from "./local/remote-board.js"
import type { MqttOutlet } from "./mqtt-outlet.js"
import { takeSeat } from "./seat.js"
import { Station } from "./station.js"
import { type WatchFlags, Watchers } from "./watchers.js"

export interface GatewayFlags extends LineFlags, WatchFlags, Omit<BrokerFlags, "mqtt"> {
  offlineAfter?: number
  queue?: string
  queueSize: number
}

interface OpenOutlet {
  outlet: Outlet
  /** The same, if it is a broker's. */
  broker?: MqttOutlet
  folder?: string
}

const notice = (text: string): void => console.error(text)

export async function serveGateway(flags: GatewayFlags): Promise<void> {
  const openOutlet = await chooseOutlet(flags)
  const watchers = new Watchers(flags, notice)
  const { lines, scenario } = await openLines(flags, ProgramKind.Gateway, 1, gatewaysOf)
  try {
    await watchers.open(scenario)
    const { outlet, broker, folder } = await openOutlet()
    const boards = lines.map(line => new Board(line, ProgramKind.Gateway))
    const offlineAfterMs = flags.offlineAfter && 1000 * flags.offlineAfter
    // Each run of a simulation has the same boots, so the readings of one must not be taken for repeats of another's.
    const station = new Station(boards, outlet, {
      offlineAfterMs,
      folder: scenario ? undefined : folder,
      notice,
    })
    const portOf = (path = lines[0].openedPath ?? flags.port): string | undefined => path && followed(path)
    if (!scenario) station.add(gateway => new Door(gateway, portOf))
    watchers.follow(station, broker)
    await untilInterrupted(stop => station.run(stop.signal))
  } finally {
    await watchers.close()
  }
}

/** Every sink, and every node to which anything reports. */
function gatewaysOf({ nodes, flows, settings }: Scenario): number[] {
  const named = new Set<unknown>([
    settings.sink,
    ...nodes.map(node => node.settings?.sink),
    ...flows.flatMap(flow => flow.gateways ?? []),
  ])
  return nodes.filter(node => named.has(node.id) || node.settings?.role === "sink").map(node => node.id)
}

/** Checks the flags now, and leaves the disk alone until the rest of the input has proved sound. */
async function chooseOutlet(flags: GatewayFlags): Promise<() => Promise<OpenOutlet>> {
  const { mqtt } = flags
  if (mqtt === undefined) {
    const given = [flags.clientId, flags.username, flags.passwordFile, flags.ca, flags.cert, flags.key]
    if (given.some(Boolean)) throw new InputError("flags for the broker go with --mqtt")
    const { LinesOutlet } = await import("./lines-outlet.js")
    return async () => ({ outlet: new LinesOutlet(notice) })
  }
  const { name, client } = brokerOf({ ...flags, mqtt })
  const { MqttOutlet } = await import("./mqtt-outlet.js")
  return async () => {
    const seat = await takeSeat({ ...flags, broker: name, brokerPort: client.port! })
    const queue = new DiskQueue<GatewayEvent>(seat.folder, flags.queueSize * MIB)
    seat.record()
    const options = { name, client: { ...client, clientId: seat.clientId }, prefix: flags.topic, notice }
    const broker = new MqttOutlet(queue, options)
    return { outlet: broker, broker, folder: seat.folder }
  }
}
