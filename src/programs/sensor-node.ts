import * as ds from "@devicescript/core"
import type { Mesh } from "../device/mesh.js"
import { payloadText } from "../services/values/unpack.js"
import { DEFAULT_REPORT_MS } from "../wire/settings.js"
import type { Station } from "./sensors/station.js"

/**
 * The stock program. Every node relays; one with a `sink` setting also sends it a reading every `reportMs`,
 * and a node whose role is "sink" prints what it gets. `station` has the sensors, on a board that has any.
 */
export async function runSensorNode(mesh: Mesh, station?: Station): Promise<void> {
  const { role, sink } = mesh.settings
  const reportMs = mesh.settings.reportMs ?? DEFAULT_REPORT_MS
  // From the start, so that it hears the gateways announce themselves.
  mesh.reporter()
  mesh.reportHealth(() => station?.batteryVolts())
  mesh.onMessage(message => {
    if (role === "sink" || sink === mesh.id) console.log(`${message.from}: ${payloadText(message.payload)}`)
  })
  if (sink === undefined || sink === mesh.id || (role ?? "sensor") !== "sensor") return

  // Boards that were switched on together must not all report together.
  let dueAt = ds.millis() + mesh.driver.node.context.random(reportMs)
  for (let reading = 1; ; reading++) {
    await ds.sleep(Math.max(1, dueAt - ds.millis()))
    dueAt = ds.millis() + reportMs
    try {
      // A bare board has no sensor, so its reading is its uptime.
      const uptime = `{"reading":${reading},"uptimeS":${Math.floor(ds.millis() / 1000)}}`
      await mesh.report(station ? await station.measure() : uptime)
    } catch (error) {
      console.warn(`reading ${reading} failed: ${(error as Error).message}`)
    }
  }
}
