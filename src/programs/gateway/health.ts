import type { Mesh } from "../../device/mesh.js"
import type { TracedPath } from "../../device/prober.js"
import { newAsk, Role } from "../../services/health/format.js"
import { packHealth } from "../../services/health/pack.js"
import { EVERYONE } from "../../wire/frame.js"
import { HealthUsb, TraceAt, TracedAt, UsbAskAt } from "../usb/health.js"
import type { Host } from "../usb/host.js"
import { Feature, newUsbMessage, UsbAt } from "../usb/messages.js"

/** Lets the host ask nodes for their health, ping them, and trace the paths to them. */
export function offerHealth(mesh: Mesh, host: Host): void {
  host.offer(Feature.Health, {
    received: message => {
      const type = message[UsbAt.Type]
      if (type === HealthUsb.Trace && message.length >= TraceAt.End) trace.start(mesh, host, message)
      else if (type === HealthUsb.Ask && message.length >= UsbAskAt.End)
        ask(mesh, host, message.getAt(UsbAskAt.Node, "u16"), message.getAt(UsbAskAt.SpreadS, "u16"))
    },
  })
}

function ask(mesh: Mesh, host: Host, node: number, spreadS: number): void {
  const driver = mesh.driver
  const { router, context } = driver.node
  context.now = driver.now()
  if (node === mesh.id)
    host.tell(newMessageWith(HealthUsb.Own, UsbAt.Body, packHealth(router, Role.Gateway, [], 0)))
  else if (node === EVERYONE) router.queue.add(EVERYONE, newAsk(mesh.id, node, spreadS), 0)
  else router.forward(newAsk(mesh.id, node, spreadS), mesh.id)
  driver.poll()
}

async function trace(mesh: Mesh, host: Host, question: Buffer): Promise<void> {
  const node = question.getAt(TraceAt.Node, "u16")
  let outcome: TracedPath[] | string
  try {
    if (question[TraceAt.AllPaths]) outcome = await mesh.traceroute(node)
    else outcome = [{ hops: [], roundTripMs: await mesh.ping(node) }]
  } catch (error) {
    outcome = (error as Error).message
  }
  const answer = newMessageWith(HealthUsb.Traced, TracedAt.Json, Buffer.from(JSON.stringify(outcome)))
  answer.setAt(TracedAt.Number, "u16", question.getAt(TraceAt.Number, "u16"))
  host.tell(answer)
}

function newMessageWith(type: HealthUsb, at: number, bytes: Buffer): Buffer {
  const message = newUsbMessage(type, at + bytes.length)
  message.blitAt(at, bytes, 0, bytes.length)
  return message
}
