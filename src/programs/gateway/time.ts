import type { Mesh } from "../../device/mesh.js"
import { getUtc } from "../../services/time/packets.js"
import { Teller } from "../../services/time/teller.js"
import type { Host } from "../usb/host.js"
import { Feature, UsbAt } from "../usb/messages.js"
import { SyncAt, TimeUsb } from "../usb/time.js"

/** Tells nodes the host's time. The host does the measuring. */
export function offerTime(mesh: Mesh, host: Host): void {
  const teller = new Teller(mesh.driver.node)
  mesh.driver.node.attach(teller)
  host.offer(Feature.Time, {
    received: sync => {
      if (sync.length >= SyncAt.End) teller.set(sync.getAt(SyncAt.Clock, "u32"), getUtc(sync, SyncAt.Utc))
      sync[UsbAt.Type] = TimeUsb.Echo
      host.tell(sync)
    },
  })
}
