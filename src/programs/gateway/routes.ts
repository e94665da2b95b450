import type { Mesh } from "../../device/mesh.js"
import { copyOf } from "../../wire/bytes.js"
import { Reason } from "../../wire/events.js"
import type { Host } from "../usb/host.js"
import { Feature, newUsbMessage, UsbAt } from "../usb/messages.js"
import { GiveUpAt, RoutesUsb } from "../usb/routes.js"

/** Finds routes for the host, and holds nothing meanwhile, so that dead nodes take no room from live ones. */
export function offerRoutes(mesh: Mesh, host: Host): void {
  host.offer(Feature.Routes, {
    received: message => {
      const driver = mesh.driver
      const type = message[UsbAt.Type]
      driver.node.context.now = driver.now()
      if (type === RoutesUsb.Seek) host.tell(seek(mesh, message))
      else if (type === RoutesUsb.GiveUp && message.length >= GiveUpAt.End)
        driver.node.outbox.fail(message.getAt(GiveUpAt.Node, "u16"), Reason.Timeout)
      driver.poll()
    },
  })
}

function seek(mesh: Mesh, question: Buffer): Buffer {
  const router = mesh.driver.node.router
  const answer = newUsbMessage(RoutesUsb.Reachable, question.length)
  let end: number = UsbAt.Body
  for (let at: number = UsbAt.Body; at + 2 <= question.length; at += 2) {
    const node = question.getAt(at, "u16")
    // A command to the gateway itself is for the stack to refuse.
    if (node === mesh.id || router.hopsTo(node) > 0) {
      answer.setAt(end, "u16", node)
      end += 2
    } else {
      router.discovery.seek(node)
    }
  }
  return copyOf(answer, 0, end)
}
