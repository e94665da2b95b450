import * as ds from "@devicescript/core"
import type { Mesh } from "../../device/mesh.js"
import { copyOf } from "../../wire/bytes.js"
import type { Host } from "../usb/host.js"
import { Feature, MessageAt, newUsbMessage, UsbAt, UsbType } from "../usb/messages.js"
import { PIECE_BYTES } from "../usb/pipe.js"

const ROOM_POLL_MS = 20

let messageCount = 0

/** Passes each message from the mesh to the host. */
export function offerMessages(mesh: Mesh, host: Host): void {
  /** What was queued when a host came that wants no messages, such as `mpmesh update`. */
  const unwanted: { message: Buffer; rest?: Buffer[] }[] = []
  host.offer(Feature.Messages, {
    connected: () => {
      while (host.wants(Feature.Messages) && unwanted.length > 0) {
        const { message, rest } = unwanted.shift()
        host.tellAgain(message, rest)
      }
    },
    taken: (message, rest) => {
      if (message[UsbAt.Type] === UsbType.Message && !host.wants(Feature.Messages))
        unwanted.push({ message, rest })
    },
  })
  const run = async (): Promise<void> => {
    for (;;) await passOn(mesh, host)
  }
  run.start()
}

async function passOn(mesh: Mesh, host: Host): Promise<void> {
  const { from, payload } = await mesh.receive()
  // While nothing is read, the mesh turns messages away, so that reliable senders learn of it and none is fooled.
  if (!canPass(host, payload)) {
    const dropped = mesh.counters().dropped
    // On the account of long messages, so that no other is joined beside this one.
    const pool = mesh.driver.node.router.queue.pool
    pool.take(payload.length)
    while (!canPass(host, payload)) await ds.sleep(ROOM_POLL_MS)
    pool.give(payload.length)
    host.countLost(mesh.counters().dropped - dropped)
  }
  tellInPieces(host, from, payload)
}

function tellInPieces(host: Host, from: number, payload: Buffer): void {
  const firstBytes = Math.min(payload.length, PIECE_BYTES - MessageAt.Payload)
  const message = newUsbMessage(UsbType.Message, MessageAt.Payload + firstBytes)
  message.setAt(MessageAt.From, "u16", from)
  message.setAt(MessageAt.Number, "u32", messageCount++)
  message.blitAt(MessageAt.Payload, payload, 0, firstBytes)
  const rest: Buffer[] = firstBytes < payload.length ? [] : undefined
  for (let at = firstBytes; at < payload.length; at += PIECE_BYTES)
    rest.push(copyOf(payload, at, Math.min(PIECE_BYTES, payload.length - at)))
  host.tell(message, rest)
}

function canPass(host: Host, payload: Buffer): boolean {
  return host.wants(Feature.Messages) && host.canSpare(MessageAt.Payload + payload.length)
}
