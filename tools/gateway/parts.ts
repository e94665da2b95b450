import { CommandAt, newUsbMessage } from "../../src/programs/usb/messages.js"
import { CommandPartAt } from "../../src/programs/usb/routes.js"

/** The board's heap may have no hole for more than this at once. */
export const PART_BYTES = 200

/** The fields that every kind of command begins with. */
export function commandHead(type: number, size: number, number: number, to: number): Buffer {
  const head = newUsbMessage(type, size)
  head.writeUInt16LE(number, CommandAt.Command)
  head.writeUInt16LE(to, CommandAt.To)
  return head
}

/** `payload` in one part or more, each behind a copy of `head`. */
export function inParts(head: Buffer, payload: Buffer): Buffer[] {
  return Array.from({ length: Math.ceil(payload.length / PART_BYTES) || 1 }, (_, index) => {
    const offset = index * PART_BYTES
    const part = Buffer.concat([head, payload.subarray(offset, offset + PART_BYTES)])
    part.writeUInt16LE(payload.length, CommandPartAt.Length)
    part.writeUInt16LE(offset, CommandPartAt.Offset)
    return part
  })
}
