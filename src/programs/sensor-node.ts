// The stock program, in three forms. The tools choose one by a board's settings, since no image has room for all.

import * as ds from "@devicescript/core"
import type { Mesh } from "../device/mesh.js"
import { payloadText } from "../services/values/unpack.js"
import { DEFAULT_REPORT_MS } from "../wire/settings.js"
import type { Station } from "./sensors/station.js"

/** A board with no sensors. It relays and is a parent to leaves, and a sink prints what it gets. */
export async function runSensorNode(mesh: Mesh): Promise<void> {
  const { role, sink } = mesh.settings
  mesh.reportHealth()
  mesh.adoptLeaves()
  mesh.onMessage(message => {
    if (role === "sink" || sink === mesh.id) console.log(`${message.from}: ${payloadText(message.payload)}`)
  })
  if (isSensor(mesh)) await reportForEver(mesh, undefined, async ms => await ds.sleep(ms))
}

/** A board that reads sensors. It too relays, and is a parent. */
export async function runStationNode(mesh: Mesh, station: Station): Promise<void> {
  ignoreMessages(mesh)
  mesh.reportHealth(() => station.batteryVolts())
  mesh.adoptLeaves()
  await reportForEver(mesh, station, async ms => await station.watch(ms))
}

/** A board that sleeps between its readings. */
export async function runLeafNode(mesh: Mesh, station?: Station): Promise<void> {
  ignoreMessages(mesh)
  mesh.reportHealth(() => station?.batteryVolts())
  if (station || isSensor(mesh)) await reportForEver(mesh, station, async ms => await mesh.sleep(ms))
  for (;;) await mesh.sleep(mesh.settings.reportMs ?? DEFAULT_REPORT_MS)
}

/** Takes each, and does nothing. `onMessage` would link a sink's end of reports. */
function ignoreMessages(mesh: Mesh): void {
  mesh.driver.node.inbox.deliver = () => true
}

/** With no role, a bare board reports only if it has been given a sink. */
function isSensor(mesh: Mesh): boolean {
  const { role, sink } = mesh.settings
  return sink !== mesh.id && (role ? role === "sensor" : sink !== undefined)
}

/** `rest` may return early, for a reading that should not wait. */
async function reportForEver(
  mesh: Mesh,
  station: Station | undefined,
  rest: (ms: number) => Promise<void>,
): Promise<void> {
  const driver = mesh.driver
  const reportMs = mesh.settings.reportMs ?? DEFAULT_REPORT_MS
  // Boards that were switched on together must not all report together.
  let dueAt = driver.now() + driver.node.context.random(reportMs)
  for (let reading = 1; ; reading++) {
    await rest(Math.max(1, dueAt - driver.now()))
    // Nor must two that happen to report together go on doing so.
    dueAt = driver.now() + reportMs - driver.node.context.random(1 + (reportMs >> 10))
    try {
      // A bare board has no sensor, so its reading is its uptime.
      if (station) await mesh.report(await station.measure())
      else await mesh.report(`{"reading":${reading},"uptimeS":${Math.floor(driver.now() / 1000)}}`)
    } catch (error) {
      console.warn(`reading ${reading} failed: ${(error as Error).message}`)
    }
  }
}
