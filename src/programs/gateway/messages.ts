import * as ds from "@devicescript/core"
import type { Mesh } from "../../device/mesh.js"
import type { Host } from "../usb/host.js"
import { Feature, MessageAt, newUsbMessage, UsbAt, UsbType } from "../usb/messages.js"

const ROOM_POLL_MS = 20

let messageCount = 0

/** Passes each message from the mesh to the host. */
export function offerMessages(mesh: Mesh, host: Host): void {
  /** What was queued when a host came that wants no messages, such as `mpmesh update`. */
  const unwanted: Buffer[] = []
  host.offer(Feature.Messages, {
    connected: () => {
      while (host.wants(Feature.Messages) && unwanted.length > 0) host.tellAgain(unwanted.shift())
    },
    taken: message => {
      if (message[UsbAt.Type] === UsbType.Message && !host.wants(Feature.Messages)) unwanted.push(message)
    },
  })
  const run = async (): Promise<void> => {
    for (;;) await passOn(mesh, host)
  }
  run.start()
}

/** A payload from the mesh, in the form that hosts of every release publish. */
export function newMeshMessage(from: number, payload: Buffer): Buffer {
  const message = newUsbMessage(UsbType.Message, MessageAt.Payload + payload.length)
  message.setAt(MessageAt.From, "u16", from)
  message.setAt(MessageAt.Number, "u32", messageCount++)
  message.blitAt(MessageAt.Payload, payload, 0, payload.length)
  return message
}

async function passOn(mesh: Mesh, host: Host): Promise<void> {
  const { from, payload } = await mesh.receive()
  // While nothing is read, the mesh turns messages away, so that reliable senders learn of it and none is fooled.
  if (!canPass(host, payload)) {
    const dropped = mesh.counters().dropped
    while (!canPass(host, payload)) await ds.sleep(ROOM_POLL_MS)
    host.countLost(mesh.counters().dropped - dropped)
  }
  host.tell(newMeshMessage(from, payload))
}

function canPass(host: Host, payload: Buffer): boolean {
  return host.wants(Feature.Messages) && host.canSpare(MessageAt.Payload + payload.length)
}
