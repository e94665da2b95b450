import * as ds from "@devicescript/core"
import type { Driver } from "../../device/driver.js"
import type { Neighbour } from "../../views.js"
import { Flag, idOf, Kind, kindOf, newPacket, PROBE_END, setFlags } from "../../wire/packets.js"
import type { TripsFinding } from "./findings.js"

/** Backoff scatters a trip by a quarter of a millisecond, so this many give the mean to 10 µs. */
const TRIPS = 800
const LONGEST_MS = 20_000
const ANSWER_WAIT_MS = 250
const MAX_LOST_IN_A_ROW = 8
/** A trip that is further than this from the median has met a loss, or other traffic. */
const USUAL_SPREAD_MS = 2

/** Probes a neighbour again and again. Each leaves as the last returns, so no part of a millisecond is lost. */
export class RoundTrips {
  private asker: ds.Fiber
  private awaited = 0

  /** Takes the node's Beacons, and its Probes that have come back. */
  heard(packet: Buffer): void {
    if (kindOf(packet) === Kind.Probe && idOf(packet) === this.awaited && this.asker?.suspended)
      this.asker.resume(true)
  }

  /** Null if the neighbour never answers. */
  async time(driver: Driver, peer: Neighbour): Promise<TripsFinding | null> {
    /** How many trips took each number of milliseconds. */
    const counts = Buffer.alloc(2 * (ANSWER_WAIT_MS + 1))
    const until = ds.millis() + LONGEST_MS
    let sent = 0
    let returned = 0
    for (let lost = 0; sent < TRIPS && lost < MAX_LOST_IN_A_ROW && ds.millis() < until; sent++) {
      const sentAt = ds.millis()
      if (await this.probe(driver, peer.id)) {
        const at = 2 * Math.min(ds.millis() - sentAt, ANSWER_WAIT_MS)
        counts.setAt(at, "u16", counts.getAt(at, "u16") + 1)
        returned++
        lost = 0
      } else {
        lost++
      }
    }
    if (returned === 0) return null
    const trips = { peer: peer.id, rssiDbm: Math.round(peer.rssiDbm), sent, returned, usual: 0, usualMs: 0 }
    const medianMs = medianOf(counts, returned)
    for (let ms = 0; ms <= ANSWER_WAIT_MS; ms++) {
      if (Math.abs(ms - medianMs) > USUAL_SPREAD_MS) continue
      trips.usual += counts.getAt(2 * ms, "u16")
      trips.usualMs += ms * counts.getAt(2 * ms, "u16")
    }
    return trips
  }

  private async probe(driver: Driver, peer: number): Promise<boolean> {
    const { router, context } = driver.node
    this.awaited = (this.awaited + 1) & 0xffff
    const packet = newPacket(Kind.Probe, PROBE_END, context.id, peer, this.awaited)
    setFlags(packet, Flag.Trailed)
    context.now = driver.now()
    router.queue.add(peer, packet, 0)
    driver.poll()
    this.asker = ds.Fiber.self()
    return (await ds.suspend<boolean>(ANSWER_WAIT_MS)) === true
  }
}

function medianOf(counts: Buffer, total: number): number {
  let ms = 0
  for (let seen = counts.getAt(0, "u16"); 2 * seen < total; seen += counts.getAt(2 * ms, "u16")) ms++
  return ms
}
