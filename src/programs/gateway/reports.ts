import type { Mesh } from "../../device/mesh.js"
import { Collector } from "../../services/reports/collector.js"
import type { Host } from "../usb/host.js"
import { Feature, newUsbMessage, UsbAt } from "../usb/messages.js"
import { BatchMessageAt, ReportsType } from "../usb/reports.js"

/** The longest batch, with its header. */
const MESSAGE_BYTES = 213

/**
 * Passes each batch of readings to the host, and confirms it to its sensor once the host has it safe. For a host of
 * the first release it stands aside, and the readings come through `Mesh.receive` as a sink's do.
 */
export function offerReports(mesh: Mesh, host: Host): void {
  const driver = mesh.driver
  const context = driver.node.context
  let hostIsOld = false
  const collector = new Collector(driver.node, {
    isReady: () => host.isPresent() && (hostIsOld || host.wants(Feature.Reports)),
    standsAside: () => hostIsOld,
    take: ({ batch }) => {
      if (!host.canSpare(MESSAGE_BYTES)) return false
      const message = newUsbMessage(ReportsType.Batch as number, BatchMessageAt.Batch + batch.length)
      message.set(batch, BatchMessageAt.Batch)
      host.tell(message)
      return true
    },
  })
  mesh.isGateway = true
  host.offer(Feature.Reports, {
    connected: () => {
      hostIsOld = host.wants(Feature.Messages) && !host.wants(Feature.Reports)
      context.now = driver.now()
      collector.announce()
      driver.poll()
    },
    taken: message => {
      if (message[UsbAt.Type] !== ReportsType.Batch) return
      context.now = driver.now()
      if (host.wants(Feature.Reports)) collector.confirm(-1)
      else collector.waiting.shift()
      driver.poll()
    },
  })
}
