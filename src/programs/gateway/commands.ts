import type { Mesh } from "../../device/mesh.js"
import { MAX_MESSAGE_BYTES } from "../../messaging/outbox.js"
import { copyOf } from "../../wire/bytes.js"
import { Reason, reasonName } from "../../wire/events.js"
import { EVERYONE } from "../../wire/frame.js"
import type { Host } from "../usb/host.js"
import { CommandAt, Feature, newUsbMessage, ResultAt, UsbAt, UsbType } from "../usb/messages.js"
import { CommandPartAt, NO_ROOM, RoutesUsb } from "../usb/routes.js"

/** Of the pool, beside a long command: enough for its state and its first packets. */
const SENDING_BYTES = 600

/** Sends the host's commands down the mesh, and tells it how each ended. */
export function offerCommands(mesh: Mesh, host: Host): void {
  host.offer(Feature.Messages, {
    received: command => {
      if (command[UsbAt.Type] !== UsbType.Command || command.length < CommandAt.Payload) return
      const payload = copyOf(command, CommandAt.Payload, command.length - CommandAt.Payload)
      const number = command.getAt(CommandAt.Command, "u16")
      const to = command.getAt(CommandAt.To, "u16")
      if (host.wants(Feature.Routes)) sendNow(mesh, to, payload, resultTeller(host, number))
      else sendInTime.start(mesh, to, payload, resultTeller(host, number))
    },
  })
  joinLongCommands(mesh, host)
}

/** A long command is joined where long messages are, and on their account: the heap has no room for both. */
function joinLongCommands(mesh: Mesh, host: Host): void {
  const reserve = mesh.driver.reserve
  const pool = mesh.driver.node.router.queue.pool
  let joining: Buffer
  const release = (payload: Buffer): void => {
    reserve.release(payload)
    pool.give(chargeFor(payload.length))
  }
  const abandon = (): void => {
    if (joining) release(joining)
    joining = null
  }
  host.offer(Feature.Routes, {
    connected: abandon,
    received: part => {
      if (part[UsbAt.Type] !== RoutesUsb.Part || part.length < CommandPartAt.Bytes) return
      const tell = resultTeller(host, part.getAt(CommandAt.Command, "u16"))
      const length = Math.min(part.getAt(CommandPartAt.Length, "u16"), MAX_MESSAGE_BYTES)
      const offset = part.getAt(CommandPartAt.Offset, "u16")
      const size = part.length - CommandPartAt.Bytes
      if (offset === 0) {
        abandon()
        if (pool.canSpare(chargeFor(length) + SENDING_BYTES)) joining = reserve.take(length)
        if (joining) pool.take(chargeFor(length))
        else tell(NO_ROOM)
      }
      const payload = joining
      if (!payload || offset + size > payload.length) return
      payload.blitAt(offset, part, CommandPartAt.Bytes, size)
      if (offset + size < payload.length) return
      joining = null
      sendNow(mesh, part.getAt(CommandAt.To, "u16"), payload, failure => {
        release(payload)
        tell(failure)
      })
    },
  })
}

/** In full, the longest would not fit the pool beside the few commands that wait for dead nodes. */
function chargeFor(length: number): number {
  return length - (length >> 2)
}

/** With no fiber, which would take as much heap again as the command. The host does any waiting for room. */
function sendNow(mesh: Mesh, to: number, payload: Buffer, end: (failure: string) => void): void {
  const driver = mesh.driver
  const { context, outbox } = driver.node
  context.now = driver.now()
  const settle = (outcome: number): void => end(outcome ? reasonName(outcome) : "")
  const refusal = outbox.makeRoom(to, payload.length, to !== EVERYONE)
  if (refusal === Reason.QueueFull || refusal === Reason.RateLimited) end(NO_ROOM)
  else if (refusal) settle(refusal)
  else outbox.send(to, payload, to !== EVERYONE, settle)
  driver.poll()
}

/** For a host of the first release, which would not ask again. */
async function sendInTime(
  mesh: Mesh,
  to: number,
  payload: Buffer,
  end: (failure: string) => void,
): Promise<void> {
  let failure = ""
  try {
    if (to === EVERYONE) await mesh.sendToAll(payload)
    else await mesh.sendReliable(to, payload)
  } catch (error) {
    failure = (error as Error).message
  }
  end(failure)
}

function resultTeller(host: Host, number: number): (failure: string) => void {
  return failure => host.tell(newResult(UsbType.Result, number, failure))
}

export function newResult(type: number, number: number, failure: string): Buffer {
  const reason = Buffer.from(failure)
  const result = newUsbMessage(type, ResultAt.Reason + reason.length)
  result.setAt(ResultAt.Command, "u16", number)
  result.blitAt(ResultAt.Reason, reason, 0, reason.length)
  return result
}
