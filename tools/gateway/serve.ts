import { InputError } from "../../files/errors.js"
import { MIB } from "../../files/text-file.js"
import { ProgramKind } from "../../src/programs/usb/messages.js"
import { Board } from "../usb/board.js"
import { type LineFlags, openLine, untilInterrupted } from "../usb/open-line.js"
import { brokerOf, type BrokerFlags } from "./broker.js"
import { DiskQueue } from "./disk-queue.js"
import type { Outlet } from "./events.js"
import { Gateway } from "./gateway.js"

export interface GatewayFlags extends LineFlags, Omit<BrokerFlags, "mqtt"> {
  mqtt?: string
  offlineAfter: number
  queue: string
  queueSize: number
}

const notice = (text: string): void => console.error(text)

export async function serveGateway(flags: GatewayFlags): Promise<void> {
  const openOutlet = await chooseOutlet(flags)
  const line = await openLine(flags, ProgramKind.Gateway, 1)
  const board = new Board(line, ProgramKind.Gateway)
  const gateway = new Gateway(board, openOutlet(), { offlineAfterMs: 1000 * flags.offlineAfter, notice })
  await untilInterrupted(stop => gateway.run(stop.signal))
}

/** Checks the flags now, and leaves the disk alone until the rest of the input has proved sound. */
async function chooseOutlet(flags: GatewayFlags): Promise<() => Outlet> {
  const { mqtt } = flags
  if (mqtt === undefined) {
    const given = [flags.clientId, flags.username, flags.passwordFile, flags.ca, flags.cert, flags.key]
    if (given.some(Boolean)) throw new InputError("flags for the broker go with --mqtt")
    const { LinesOutlet } = await import("./lines-outlet.js")
    return () => new LinesOutlet(notice)
  }
  const broker = brokerOf({ ...flags, mqtt })
  const { MqttOutlet } = await import("./mqtt-outlet.js")
  return () =>
    new MqttOutlet(new DiskQueue(flags.queue, flags.queueSize * MIB), {
      ...broker,
      prefix: flags.topic,
      notice,
    })
}
