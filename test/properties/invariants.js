// What must hold of a native simulation's tables and frames. Each watcher throws at the first breach.

import { PathAt, RouteAt } from "../../src/routing/routes.js"
import { Flag, Kind, MessageAt, PacketAt, PartAt } from "../../src/wire/packets.js"
import { decodeFrame } from "../../tools/observe/frames.js"

/** What a node would forward on just now. It reads the table as it is, and changes nothing. */
function routeOf(simulation, id, target) {
  const { firmware } = simulation.board(id)
  const routes = firmware.node?.router?.routes
  const row = routes?.find(target)
  if (!row || routes.rows.getAt(row + RouteAt.ExpiresAt, "u32") <= firmware.uptimeMs()) return { paths: [] }
  const paths = []
  for (let path = row + RouteAt.Paths; path < routes.end(row); path += routes.pathBytes) {
    const [next, label] = [PathAt.Next, PathAt.Label].map(field => routes.rows.getAt(path + field, "u16"))
    paths.push({ next, label })
  }
  return { paths, sequence: routes.rows.getAt(row + RouteAt.Sequence, "u32") }
}

/** Calls `check(node, target)` after each change of a route, once the node has finished with it. */
function onRouteChange(simulation, check) {
  const { scheduler } = simulation
  simulation.listen(event => {
    if (event.type === "route") scheduler.at(scheduler.now, () => check(event.node, event.target))
  })
}

function breach(simulation, what) {
  throw new Error(`${what}, at ${simulation.now.toFixed(3)} s`)
}

/** No choice of next hops ever leads back to where it began. */
export function watchTables(simulation, tally) {
  onRouteChange(simulation, (start, target) => {
    const seen = new Set()
    const walk = track => {
      for (const { next } of routeOf(simulation, track.at(-1), target).paths) {
        if (next === start) breach(simulation, `the tables for ${target} loop: ${[...track, next].join(" ")}`)
        if (next !== target && !seen.has(next) && seen.add(next)) walk([...track, next])
      }
    }
    walk([start])
    if (seen.size > 0) tally.tables++
  })
}

export function watchWidth(simulation, limit, tally) {
  simulation.listen(({ type, node, target, paths }) => {
    if (type !== "route") return
    if (paths.length > limit) breach(simulation, `${node} has ${paths.length} next hops for ${target}`)
    if (paths.length === limit) tally.fullRoutes++
  })
}

/**
 * No packet on the air goes round: it never crosses the same link in the same direction twice. It may come
 * back to a node when routes change under it, and a relay that hands it back starts its track afresh.
 */
export function watchTracks(simulation, tally) {
  const tracks = new Map()
  simulation.listen(event => {
    const frame = event.type === "transmission" && event.transmission.payload
    const { kind, from, to, packet } = (frame && decodeFrame(frame)) || {}
    if (kind !== Kind.Data) return
    const flags = packet[PacketAt.Flags]
    const ttl = packet[PacketAt.Ttl]
    const name = [
      packet.toString("hex", PacketAt.Origin, PacketAt.Label),
      packet.getAt(MessageAt.Boot, "u16"),
      flags & Flag.Parted ? packet[PartAt.Index] : 0,
    ]
    // The hops left tell one copy from another, and so which frame this one follows on from.
    const before = tracks.get([name, from, ttl + 1].join()) ?? []
    const track = flags & Flag.Bounced ? [] : [...before, `${from}>${to}`]
    if (new Set(track).size < track.length) breach(simulation, `a packet went round: ${track.join(" ")}`)
    tracks.set([name, to, ttl].join(), track)
    if (track.length > 1) tally.relayed++
  })
}

/** The source's paths to its target, followed as packets would follow them, share no relay or no link. */
export function watchDisjointness(simulation, kind, tally) {
  const { from: source, to: target } = simulation.scenario.flows[0]
  onRouteChange(simulation, (_node, changed) => {
    if (changed !== target) return
    const { paths, sequence } = routeOf(simulation, source, target)
    const tracks = paths.map(path => follow(simulation, [source], path, target, sequence)).filter(Boolean)
    const parts = tracks.flatMap(track =>
      kind === "node" ? track.slice(1, -1) : track.slice(1).map((id, i) => [id, track[i]].sort().join()),
    )
    if (new Set(parts).size < parts.length)
      breach(simulation, `paths share a ${kind}: ${tracks.map(track => track.join(" ")).join(", ")}`)
    if (tracks.length > 1) tally.multipaths++
  })
}

/** Undefined for a path that has broken since, or that a later discovery has rebuilt in part. */
function follow(simulation, track, { next, label }, target, sequence) {
  if (next === target) return [...track, next]
  const route = routeOf(simulation, next, target)
  const path = route.sequence === sequence && route.paths.find(other => other.label === label)
  return path && !track.includes(next)
    ? follow(simulation, [...track, next], path, target, sequence)
    : undefined
}
