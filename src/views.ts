// A node's packed tables as plain objects, for programs to read. Each call makes a new copy.

import type { MeshNode } from "./node.js"
import { mpOf } from "./routing/mp.js"
import { PathAt, RouteAt } from "./routing/routes.js"
import { Note } from "./wire/events.js"
import { RSSI_PER_DB } from "./wire/records.js"

export interface Neighbour {
  id: number
  /** Smoothed. */
  rssiDbm: number
  mp: number
  /** The share of our recent tries that it did not acknowledge. */
  loss: number
  /** Since it was last heard. */
  ageMs: number
}

export interface Path {
  nextHop: number
  hops: number
  mp: number
}

export interface Route {
  to: number
  /** The primary first. */
  paths: Path[]
}

/** Since the node started. */
export interface Counters {
  sent: number
  refused: number
  received: number
  /** Packets of messages queued for a next hop, our own among them. */
  forwarded: number
  dropped: number
  discoveries: number
  pathSwitches: number
  linkBreaks: number
  malformed: number
  forged: number
  replayed: number
  idConflicts: number
  radioFaults: number
  radioDrops: number
}

export function neighboursOf(node: MeshNode, now: number): Neighbour[] {
  const table = node.router.link.neighbours
  const neighbours: Neighbour[] = []
  for (let row = table.following(0); row; row = table.following(row)) {
    if (table.heardAt(row) === 0) continue
    neighbours.push({
      id: table.keyOf(row),
      rssiDbm: table.level(row) / RSSI_PER_DB,
      mp: mpOf(node.router.linkCost(row)),
      loss: table.loss(row) / 256,
      ageMs: now - table.heardAt(row),
    })
  }
  return neighbours
}

export function routesOf(node: MeshNode, now: number): Route[] {
  const table = node.router.routes
  const routes: Route[] = []
  // The stack's own time is that of its last turn.
  for (let route = table.following(0); route; route = table.following(route)) {
    if (table.expiresAt(route) > now)
      routes.push({ to: table.destination(route), paths: pathsOf(table.rows, route, table.pathBytes) })
  }
  return routes
}

/** `rows` may also be a copy of the one row, as a simulator is sent. */
export function pathsOf(rows: Buffer, route: number, pathBytes: number): Path[] {
  const paths: Path[] = []
  for (let i = 0; i < rows[route + RouteAt.PathCount]; i++) {
    const path = route + RouteAt.Paths + i * pathBytes
    paths.push({
      nextHop: rows.getAt(path + PathAt.Next, "u16"),
      hops: rows[path + PathAt.Hops],
      mp: mpOf(rows.getAt(path + PathAt.Cost, "u16")),
    })
  }
  return paths
}

export function countersOf(node: MeshNode): Counters {
  const count = (note: Note): number => node.context.countOf(note)
  return {
    sent: count(Note.Sent),
    refused: count(Note.Refused),
    received: count(Note.Received),
    forwarded: count(Note.Forwarded),
    dropped: count(Note.Dropped),
    discoveries: count(Note.Discovery),
    pathSwitches: count(Note.Switched),
    linkBreaks: count(Note.LinkBroken),
    malformed: count(Note.Malformed),
    forged: count(Note.Forged),
    replayed: count(Note.Replayed),
    idConflicts: count(Note.IdConflict),
    radioFaults: count(Note.RadioFault),
    radioDrops: node.radioDrops,
  }
}
