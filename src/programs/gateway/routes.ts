import * as ds from "@devicescript/core"
import type { Mesh } from "../../device/mesh.js"
import { copyOf } from "../../wire/bytes.js"
import type { Host } from "../usb/host.js"
import { Feature, newUsbMessage, UsbAt } from "../usb/messages.js"
import { RoutesUsb } from "../usb/routes.js"

/** Finds routes for the host, and holds nothing meanwhile, so that dead nodes take no room from live ones. */
export function offerRoutes(mesh: Mesh, host: Host): void {
  host.offer(Feature.Routes, {
    received: question => {
      const { router, context } = mesh.driver.node
      const answer = newUsbMessage(RoutesUsb.Reachable, question.length)
      let end: number = UsbAt.Body
      context.now = ds.millis()
      for (let at: number = UsbAt.Body; at + 2 <= question.length; at += 2) {
        const node = question.getAt(at, "u16")
        if (router.routes.usable(node)) {
          answer.setAt(end, "u16", node)
          end += 2
        } else if (question[UsbAt.Type] === RoutesUsb.Seek) {
          router.discovery.seek(node)
        }
      }
      if (question[UsbAt.Type] === RoutesUsb.Seek) host.tell(copyOf(answer, 0, end))
      mesh.driver.poll()
    },
  })
}
