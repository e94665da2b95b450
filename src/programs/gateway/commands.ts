import type { Mesh } from "../../device/mesh.js"
import { copyOf } from "../../wire/bytes.js"
import { Reason, reasonName } from "../../wire/events.js"
import { EVERYONE } from "../../wire/frame.js"
import type { Host } from "../usb/host.js"
import { CommandAt, Feature, newUsbMessage, ResultAt, UsbAt, UsbType } from "../usb/messages.js"
import { CommandPartAt, NO_ROOM, RoutesUsb } from "../usb/routes.js"
import { CommandJoiner } from "./parts.js"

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

function joinLongCommands(mesh: Mesh, host: Host): void {
  const joiner = new CommandJoiner(mesh, CommandPartAt.Bytes)
  host.offer(Feature.Routes, {
    connected: () => joiner.abandon(),
    received: part => {
      if (part[UsbAt.Type] !== RoutesUsb.Part || part.length < CommandPartAt.Bytes) return
      const tell = resultTeller(host, part.getAt(CommandAt.Command, "u16"))
      const payload = joiner.add(part)
      if (payload === false) tell(NO_ROOM)
      if (!payload) return
      sendNow(mesh, part.getAt(CommandAt.To, "u16"), payload, failure => {
        joiner.release(payload)
        tell(failure)
      })
    },
  })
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
