// What `mpmesh doctor` puts on a board for half a minute. It times the CPU, starts the node, and probes a neighbour.

import * as ds from "@devicescript/core"
import { Driver } from "../device/driver.js"
import { loadSettings } from "../device/settings.js"
import { mpAomdv } from "../routing/mp-aomdv/refined.js"
import { countersOf, type Neighbour, neighboursOf } from "../views.js"
import type { Settings } from "../wire/settings.js"
import { type Findings, FINDINGS_MARK, type TripsFinding } from "./doctor/findings.js"
import { RoundTrips } from "./doctor/round-trips.js"
import { timeCalls, timeCipher, timeSteps } from "./doctor/workloads.js"

// What a Jacdac server sends with. A whole server would announce itself twice a second, and spoil the timing.
type Runtime = typeof ds & { _serverSend(serviceIndex: number, packet: ds.Packet): Promise<void> }

/** The host is still checking what it has written, which takes the board's time. */
const SETTLE_MS = 1500
/** The bridge gives up on starting the radio after 3 s. */
const RADIO_WAIT_MS = 4500
/** A node announces itself twice in this time, and those that hold its key answer. */
const GREETING_MS = 3500
/** A board with another key answers nothing, but a sensor speaks of itself every ten seconds. */
const LISTENING_MS = 12_000
/** Any id will do for a search, so long as the neighbours pass it on. */
const ABSENT_ID = 0xfffe
const MAX_PEERS_TRIED = 3
const REPEAT_MS = 1000

const told: string[] = []

async function send(json: string): Promise<void> {
  await (ds as Runtime)._serverSend(
    1,
    ds.Serial.spec.lookup("received").encode(Buffer.from(FINDINGS_MARK + json)),
  )
}

async function tell(part: Partial<Findings>): Promise<void> {
  const json = JSON.stringify(part)
  told.push(json)
  await send(json)
}

/** The board's own, but for its real radio, and awake. Null if it has none that a node can start from. */
async function storedSettings(): Promise<Settings | null> {
  try {
    return await loadSettings({ benchHost: undefined, leaf: false })
  } catch {
    return null
  }
}

async function startRadio(driver: Driver): Promise<boolean> {
  const start = async (): Promise<void> => await driver.start()
  start.start()
  const isReady = (): boolean => !!driver.node && !!driver.node.router
  for (let ms = 0; ms < RADIO_WAIT_MS && !isReady(); ms += 50) await ds.sleep(50)
  const { node } = driver
  const ready = isReady()
  await tell({ bridge: { opened: !!node, ready, capabilities: ready ? node.context.capabilities : 0 } })
  return ready
}

/** The strongest first. */
async function findNeighbours(driver: Driver): Promise<Neighbour[]> {
  const { node } = driver
  await ds.sleep(GREETING_MS)
  for (let ms = 0; ms < LISTENING_MS && neighboursOf(node, driver.now()).length === 0; ms += GREETING_MS) {
    node.context.now = driver.now()
    node.router.discovery.seek(node.context.id === ABSENT_ID ? 0 : ABSENT_ID)
    driver.poll()
    await ds.sleep(GREETING_MS)
  }
  return neighboursOf(node, driver.now()).sort((a, b) => b.rssiDbm - a.rssiDbm)
}

async function examineRadio(): Promise<void> {
  const settings = await storedSettings()
  const roundTrips = new RoundTrips()
  // It refuses every message, so that a reliable sender keeps it for the board's own program.
  const listener = { deliver: () => false, signal: (packet: Buffer) => roundTrips.heard(packet) }
  const driver = new Driver(settings ?? { id: ABSENT_ID, open: true }, mpAomdv, listener)
  if (!(await startRadio(driver)) || !settings) return await tell({ trips: null, air: null })

  const neighbours = await findNeighbours(driver)
  let trips: TripsFinding = null
  for (const peer of neighbours.slice(0, MAX_PEERS_TRIED))
    if (!trips) trips = await roundTrips.time(driver, peer)
  await tell({ trips })
  const { forged, malformed, idConflicts, radioFaults } = countersOf(driver.node)
  await tell({ air: { neighbours: neighbours.length, forged, malformed, idConflicts, radioFaults } })
}

await ds.sleep(SETTLE_MS)
await tell({ fewSteps: await timeSteps(300) })
await tell({ manySteps: await timeSteps(2500) })
await tell({ calls: await timeCalls(150) })
await tell({ shortTexts: await timeCipher(100, 1) })
await tell({ longTexts: await timeCipher(100, 240) })
await examineRadio()
// A packet may have been lost.
for (;;) {
  await ds.sleep(REPEAT_MS)
  for (const json of told) await send(json)
}
