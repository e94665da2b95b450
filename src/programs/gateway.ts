// The program for the board on the gateway's USB. `mpmesh gateway` is its other half. See docs/gateway.md.

import * as ds from "@devicescript/core"
import { type Mesh, startMesh } from "../index.js"
import { copyOf } from "../wire/bytes.js"
import { EVERYONE } from "../wire/frame.js"
import { Host } from "./usb/host.js"
import { CommandAt, MessageAt, newUsbMessage, ProgramKind, ResultAt, UsbAt, UsbType } from "./usb/messages.js"

const ROOM_POLL_MS = 20
/** Messages leave this much of the queue free, so that the results of commands always fit. */
const RESULTS_BYTES = 256

async function runGateway(mesh: Mesh): Promise<void> {
  const host: Host = new Host(mesh, ProgramKind.Gateway, {
    connected: () => {},
    received: message => {
      if (message[UsbAt.Type] !== UsbType.Command || message.length < CommandAt.Payload) return
      const payload = copyOf(message, CommandAt.Payload, message.length - CommandAt.Payload)
      const number = message.getAt(CommandAt.Command, "u16")
      obey.start(mesh, host, number, message.getAt(CommandAt.To, "u16"), payload)
    },
  })
  for (let number = 0; ; number++) await passOn(mesh, host, number)
}

/** Takes one message from the mesh to the host's queue. */
async function passOn(mesh: Mesh, host: Host, number: number): Promise<void> {
  const { from, payload } = await mesh.receive()
  const size = MessageAt.Payload + payload.length
  // While nothing is read, the mesh turns messages away, so that reliable senders learn of it and none is fooled.
  if (!host.hasRoom(size + RESULTS_BYTES)) {
    const dropped = mesh.counters().dropped
    while (!host.hasRoom(size + RESULTS_BYTES)) await ds.sleep(ROOM_POLL_MS)
    host.countLost(mesh.counters().dropped - dropped)
  }
  const message = newUsbMessage(UsbType.Message, size)
  message.setAt(MessageAt.From, "u16", from)
  message.setAt(MessageAt.Number, "u32", number)
  message.blitAt(MessageAt.Payload, payload, 0, payload.length)
  host.tell(message)
}

async function obey(mesh: Mesh, host: Host, number: number, to: number, payload: Buffer): Promise<void> {
  let failure = ""
  try {
    if (to === EVERYONE) await mesh.sendToAll(payload)
    else await mesh.sendReliable(to, payload)
  } catch (error) {
    failure = (error as Error).message
  }
  const reason = Buffer.from(failure)
  const result = newUsbMessage(UsbType.Result, ResultAt.Reason + reason.length)
  result.setAt(ResultAt.Command, "u16", number)
  result.blitAt(ResultAt.Reason, reason, 0, reason.length)
  host.tell(result)
}

await runGateway(await startMesh())
