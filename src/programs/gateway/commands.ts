import type { Mesh } from "../../device/mesh.js"
import { copyOf } from "../../wire/bytes.js"
import { EVERYONE } from "../../wire/frame.js"
import type { Host } from "../usb/host.js"
import { CommandAt, Feature, newUsbMessage, ResultAt, UsbAt, UsbType } from "../usb/messages.js"

/** Sends the host's commands down the mesh, and tells it how each ended. */
export function offerCommands(mesh: Mesh, host: Host): void {
  host.offer(Feature.Messages, {
    received: message => {
      if (message[UsbAt.Type] !== UsbType.Command || message.length < CommandAt.Payload) return
      const payload = copyOf(message, CommandAt.Payload, message.length - CommandAt.Payload)
      const number = message.getAt(CommandAt.Command, "u16")
      obey.start(mesh, host, number, message.getAt(CommandAt.To, "u16"), payload)
    },
  })
}

async function obey(mesh: Mesh, host: Host, number: number, to: number, payload: Buffer): Promise<void> {
  let failure = ""
  try {
    if (to === EVERYONE) await mesh.sendToAll(payload)
    else await mesh.sendReliable(to, payload)
  } catch (error) {
    failure = (error as Error).message
  }
  host.tell(newResult(UsbType.Result, number, failure))
}

export function newResult(type: number, number: number, failure: string): Buffer {
  const reason = Buffer.from(failure)
  const result = newUsbMessage(type, ResultAt.Reason + reason.length)
  result.setAt(ResultAt.Command, "u16", number)
  result.blitAt(ResultAt.Reason, reason, 0, reason.length)
  return result
}
