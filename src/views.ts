// A node's packed tables as plain objects, for programs to read. Each call makes a new copy.

import { NeighbourAt } from "./link/neighbours.js"
import { FIRST_ROW } from "./link/table.js"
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
  const rows = node.router.link.neighbours.rows
  const neighbours: Neighbour[] = []
  for (let row = FIRST_ROW; row < rows.length; row += NeighbourAt.End) {
    const heardAt = rows.getAt(row + NeighbourAt.HeardAt, "u32")
    if (heardAt === 0) continue
    neighbours.push({
      id: rows.getAt(row, "i32"),
      rssiDbm: rows.getAt(row + NeighbourAt.Level, "i16") / RSSI_PER_DB,
      mp: mpOf(node.router.linkCost(row)),
      loss: rows[row + NeighbourAt.Loss] / 256,
      ageMs: now - heardAt,
    })
  }
  return neighbours
}

export function routesOf(node: MeshNode, now: number): Route[] {
  const { rows, rowBytes, pathBytes } = node.router.routes
  const routes: Route[] = []
  for (let row = FIRST_ROW; row < rows.length; row += rowBytes) {
    if (rows[row + RouteAt.PathCount] && rows.getAt(row + RouteAt.ExpiresAt, "u32") > now) {
      routes.push({ to: rows.getAt(row, "i32"), paths: pathsOf(rows, row, pathBytes) })
    }
  }
  return routes
}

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
  const count = (note: Note): number => node.context.counts.getAt(4 * note, "u32")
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
