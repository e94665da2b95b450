// What each finding means, and what to do about it. docs/doctor.md lists them.

import { counted } from "../../files/figures.js"
import type { AirFinding, BridgeFinding, TripsFinding } from "../../src/programs/doctor/findings.js"
import { Capability } from "../../src/wire/records.js"
import { DEFAULT_CHANNEL, type Settings } from "../../src/wire/settings.js"
import { meanMs } from "./calibrate.js"

export interface Check {
  name: "cable" | "store" | "key" | "program" | "bridge" | "radio" | "peer" | "timing"
  verdict: "ok" | "warning" | "failed" | "skipped"
  found: string
  advice?: string
}

const checkOf =
  (verdict: Check["verdict"]) =>
  (name: Check["name"], found: string, advice?: string): Check => ({ name, verdict, found, advice })
export const [ok, warning, failed, skipped] = (["ok", "warning", "failed", "skipped"] as const).map(checkOf)

const OFFERS: [Capability, string][] = [
  [Capability.Filter, "filtering"],
  [Capability.Hold, "holding"],
  [Capability.Sleep, "sleep"],
  [Capability.Updates, "updates"],
]
const REBUILD = "build the runtime as docs/bridge.md says, and write it with mpmesh flash --runtime"
/** A board on the same desk answers all but the odd probe, since each hop is retried. */
const LEAST_RETURNED = 0.95

export function checkBridge({ opened, ready, capabilities }: BridgeFinding): Check {
  if (!opened) return failed("bridge", "this runtime has no ESP-NOW bridge", REBUILD)
  if (!ready) return ok("bridge", "it is there, but says what it offers only once the radio has started")
  if (capabilities === 0)
    return warning("bridge", "it is the first release's: slower, and with no sleep and no updates", REBUILD)
  const list = (has: boolean): string =>
    OFFERS.flatMap(([bit, name]) => (Boolean(capabilities & bit) === has ? name : [])).join(", ")
  return ok("bridge", `it offers ${list(true)}${list(false) && `; not ${list(false)}`}`)
}

/** `complaint` is the last that the board's console had about its radio. */
export function checkRadio(
  bridge: BridgeFinding,
  air: AirFinding | null,
  settings: Partial<Settings>,
  complaint?: string,
): Check {
  const channel = settings.channel ?? DEFAULT_CHANNEL
  if (!bridge.opened) return skipped("radio", "it needs the bridge")
  if (!bridge.ready) {
    const found = `it does not start on channel ${channel}${complaint ? `: ${complaint}` : ""}`
    return failed(
      "radio",
      found,
      "flash the fleet with a --channel from 1 to 11, and try another power supply",
    )
  }
  if (air?.radioFaults) {
    const found = `it refused or never reported on ${counted(air.radioFaults, "frame")}`
    return failed("radio", found, "try a shorter cable or a powered hub: sending draws a third of an ampere")
  }
  const power = settings.txPowerDbm === undefined ? "" : `, at ${settings.txPowerDbm} dBm`
  return ok("radio", `it runs on channel ${channel}${power}`)
}

/** A second board that answers proves the antenna and the key, in both directions. */
export function checkPeer(
  trips: TripsFinding | null,
  air: AirFinding | null,
  settings: Partial<Settings>,
): Check {
  if (!air) return skipped("peer", "it needs the store and the radio")
  if (air.idConflicts > 0)
    return failed("peer", "two boards in range have one id", "flash one of them again, with no --node-id")
  if (!trips) return checkSilence(air, settings)
  const others = air.neighbours > 1 ? `, the best of ${air.neighbours} neighbours,` : ""
  const answered = `answered ${trips.returned} of ${trips.sent} probes at ${trips.rssiDbm} dBm`
  const found = `node ${trips.peer}${others} ${answered}, in ${meanMs(trips).toFixed(2)} ms`
  if (trips.returned >= LEAST_RETURNED * trips.sent) return ok("peer", found)
  return warning(
    "peer",
    found,
    "move the boards closer and their antennas clear of metal, or try another --channel",
  )
}

function checkSilence(air: AirFinding, settings: Partial<Settings>): Check {
  const weak = "if either is a C3 SuperMini, flash it with --set txPowerDbm=8"
  const sameFleet = "flash both from one fleet file; if that board belongs to another mesh, all is well"
  if (air.neighbours > 0)
    return failed(
      "peer",
      "a board is heard, but does not answer",
      `it may not hear this one, or be a leaf: move them closer; ${weak}`,
    )
  if (air.forged > 0) return failed("peer", "a board in range has another key", sameFleet)
  if (air.malformed > 0) {
    const kind = settings.key ? "has no key" : "has a key, where this one has none"
    return warning("peer", `a board in range ${kind}, or sends ESP-NOW frames that are not ours`, sameFleet)
  }
  return warning(
    "peer",
    "no other board was heard, so the antenna and the key are untried",
    `switch on a second board of this fleet that is no leaf, on the same channel, and run this again; ${weak}`,
  )
}
