import * as ds from "@devicescript/core"
import { PARTNER_BONUS_MS } from "../link/neighbours.js"
import type { Router } from "../routing/router.js"
import type { Driver } from "./driver.js"

/**
 * From the low byte up: red, green, blue, and a bit for each step in which the LED is on.
 * The rhythms differ as well as the colours, since many boards have an LED of one colour.
 */
const enum Light {
  Error = 0x55_00_00_20,
  Alone = 0x01_20_00_00,
  Heard = 0x05_20_00_00,
  Routed = 0x7f_00_20_00,
}

/** Each step sets the LED again, or after two seconds the runtime would take it back for its own signals. */
const STEP_MS = 250
const STEPS = 6
/** A neighbour counts for this long after its last frame: three of the stock program's readings. */
const HEARD_MS = 30_000
/** A sink answers along each message's trail and needs no route, so being spoken to counts as one for this long. */
const ADDRESSED_MS = 12_000
/** A leaf shows its state for this long after it starts, or until it first sleeps. The LED would outdraw the radio. */
const LEAF_SHOWS_MS = 30_000
/** The control service's `set_status_light`, from the Jacdac specification: red, green, blue, speed. */
const SET_STATUS_LIGHT = 0x84

type Role = { sendCommand(code: number, payload: Buffer): Promise<void> }

/** Shows the node's state on the board's own LED, as docs/boards.md lists. */
export async function showStatus(driver: Driver): Promise<void> {
  await ds.sleep(STEP_MS)
  // A simulated board has no LED, and its Jacdac traffic would only slow the run.
  if (driver.node && driver.node.context.observed && !driver.settings.benchHost) return

  const control = new ds.Control("meshLed[int:0]") as unknown as Role
  const colour = Buffer.alloc(4)
  const until = driver.settings.leaf ? ds.millis() + LEAF_SHOWS_MS : Infinity
  while (ds.millis() < until && !(driver.node && driver.node.context.sleptMs)) {
    const router = driver.connected && !driver.conflictsReported && driver.node.router
    const light = router ? lightOf(router, driver.now()) : Light.Error
    for (let step = 0; step < STEPS; step++) {
      colour.setAt(0, "u32", (light >> (24 + step)) & 1 ? light & 0xffffff : 0)
      await control.sendCommand(SET_STATUS_LIGHT, colour)
      await ds.sleep(STEP_MS)
    }
  }
  await control.sendCommand(SET_STATUS_LIGHT, Buffer.alloc(4))
}

function lightOf(router: Router, now: number): Light {
  if (router.routes.following(0)) return Light.Routed
  const neighbours = router.link.neighbours
  let light = Light.Alone
  for (let row = neighbours.following(0); row; row = neighbours.following(row)) {
    if (neighbours.keptUntil(row) > now + (PARTNER_BONUS_MS - ADDRESSED_MS)) return Light.Routed
    if (neighbours.heardAt(row) > Math.max(0, now - HEARD_MS)) light = Light.Heard
  }
  return light
}
