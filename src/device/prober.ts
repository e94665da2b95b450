import * as ds from "@devicescript/core"
import { recordedRssi, relayAt } from "../routing/packets.js"
import { primaryOf } from "../routing/routes.js"
import { removeAt } from "../wire/bytes.js"
import { Reason, reasonName } from "../wire/events.js"
import { EVERYONE } from "../wire/frame.js"
import {
  Flag,
  idOf,
  Kind,
  newPacket,
  originOf,
  PROBE_END,
  relayCount,
  setFlags,
  setLabel,
} from "../wire/packets.js"
import type { Driver } from "./driver.js"
import { MeshError } from "./mesh-error.js"

const ROUTE_WAIT_MS = 5000
/** After a discovery, the replies along the other paths are still on their way. */
const SETTLE_MS = 200
const ANSWER_WAIT_MS = 2000
/** A probe may be what shows a stored path to be broken, so when none comes back there is another round. */
const ROUNDS = 3
const POLL_MS = 10

export interface TracedPath {
  /** From the first relay to the destination, each with the RSSI at which it heard the node before. */
  hops: { id: number; rssiDbm: number }[]
  roundTripMs: number
}

interface Probe {
  id: number
  sentAt: number
  result?: TracedPath
}

/** The asking end of ping and traceroute. Every node answers, whether or not its program links this. */
export class Prober {
  private readonly probes: Probe[] = []

  constructor(private readonly driver: Driver) {}

  /** Sends a probe along each of the first `paths` paths, and returns those that came back. */
  async probe(to: number, paths: number): Promise<TracedPath[]> {
    if (to !== (to & 0xffff) || to === EVERYONE || to === this.driver.settings.id)
      throw failure(Reason.BadTarget)
    for (let round = 0; round < ROUNDS; round++) {
      const results = await this.round(to, paths)
      if (results.length > 0) return results
    }
    throw failure(Reason.Timeout)
  }

  private async round(to: number, paths: number): Promise<TracedPath[]> {
    const { router, context } = this.driver.node
    const routes = router.routes
    const route = await this.findRoute(to)
    const mine: Probe[] = []
    for (
      let path = primaryOf(route);
      path < routes.end(route) && mine.length < paths;
      path = routes.after(path)
    ) {
      const probe = { id: context.random(0x10000), sentAt: context.now }
      const packet = newPacket(Kind.Probe, PROBE_END, context.id, to, probe.id)
      setFlags(packet, Flag.Trailed)
      setLabel(packet, routes.label(path))
      router.queue.add(routes.nextHop(path), packet, 0)
      mine.push(probe)
    }
    this.probes.pushRange(mine)
    this.driver.poll()
    for (
      let waitedMs = 0;
      waitedMs < ANSWER_WAIT_MS && mine.some(probe => !probe.result);
      waitedMs += POLL_MS
    ) {
      await ds.sleep(POLL_MS)
    }
    const results: TracedPath[] = []
    for (const probe of mine) {
      removeAt(this.probes, this.probes.indexOf(probe))
      if (probe.result) results.push(probe.result)
    }
    return results
  }

  returned(packet: Buffer): void {
    const probe = this.probes.find(other => other.id === idOf(packet))
    if (!probe) return
    const relays = relayCount(packet)
    probe.result = { hops: [], roundTripMs: ds.millis() - probe.sentAt }
    for (let hop = 0; hop <= relays; hop++) {
      const id = hop < relays ? relayAt(packet, hop) : originOf(packet)
      probe.result.hops.push({ id, rssiDbm: recordedRssi(packet, hop) })
    }
  }

  private async findRoute(to: number): Promise<number> {
    const { router, context } = this.driver.node
    for (let waitedMs = 0; waitedMs < ROUTE_WAIT_MS; waitedMs += SETTLE_MS) {
      context.now = this.driver.now()
      const route = router.routes.usable(to)
      if (route) return route
      router.discovery.seek(to)
      this.driver.poll()
      await ds.sleep(SETTLE_MS)
    }
    throw failure(Reason.NoRoute)
  }
}

function failure(reason: Reason): MeshError {
  return new MeshError(reasonName(reason))
}
