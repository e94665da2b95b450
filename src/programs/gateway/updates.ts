import { LINKS_UPDATER } from "../../device/linked.js"
import type { Mesh } from "../../device/mesh.js"
import { updater } from "../../device/updates.js"
import { takeAsk, takePiece } from "../../services/updates/host-end.js"
import { copyOf } from "../../wire/bytes.js"
import type { Host } from "../usb/host.js"
import { Feature, newUsbMessage, UsbAt } from "../usb/messages.js"
import { UpdateUsb } from "../usb/updates.js"

/** Joins the gateway's updater to the host, in an image that links one. */
export function offerUpdates(mesh: Mesh, host: Host): void {
  if (LINKS_UPDATER) {
    updater.listener = status => passOn(host, status)
    host.offer(Feature.Updates, { received: message => obey(mesh, message) })
  }
}

function passOn(host: Host, status: Buffer): boolean {
  const size = UsbAt.Body + status.length
  if (!host.wants(Feature.Updates) || !host.isPresent() || !host.canSpare(size)) return false
  const message = newUsbMessage(UpdateUsb.Status, size)
  message.blitAt(UsbAt.Body, status, 0, status.length)
  host.tell(message)
  return true
}

function obey(mesh: Mesh, message: Buffer): void {
  const driver = mesh.driver
  const body = copyOf(message, UsbAt.Body, message.length - UsbAt.Body)
  driver.node.context.now = driver.now()
  if (message[UsbAt.Type] === UpdateUsb.Piece) takePiece(updater, body)
  else if (message[UsbAt.Type] === UpdateUsb.Ask) takeAsk(updater, body)
  driver.poll()
}
