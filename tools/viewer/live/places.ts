// Where each node is drawn.

import type { Position } from "../../../sim/radio/mobility.js"
import type { LiveNode } from "../../gateway/live/data.js"

const RING = 100
/** One or two branches would lie on one straight line, where links hide behind nodes. So they curve. */
const BEND = 0.8

export interface Placement {
  places: Map<number, Position>
  toScale: boolean
  /** How many are drawn below the rest, for want of a place or a link. */
  strays: number
}

/** To scale if most nodes have places; or else in rings, by hops from the gateways. */
export function placeNodes(nodes: LiveNode[]): Placement {
  const placed = new Map(nodes.flatMap(({ id, place }) => (place ? [[id, place] as const] : [])))
  const toScale = placed.size > 1 && 2 * placed.size >= nodes.length
  const places = toScale ? placed : inRings(nodes)
  const strays = nodes.filter(({ id }) => !places.has(id))
  addRowsBelow(places, strays)
  return { places, toScale, strays: strays.length }
}

/** Each branch of a tree of the known links gets a share of the circle by its count of tips. */
function inRings(nodes: LiveNode[]): Map<number, Position> {
  const links = new Map(nodes.map(({ id }) => [id, new Set<number>()]))
  for (const { id, health } of nodes) {
    for (const hop of health?.nextHops ?? []) links.get(hop.id)?.add(id)
    // A next hop that tells nothing still has a place beside those that do.
    for (const other of health?.neighbours ?? []) if (links.has(other.id)) links.get(id)!.add(other.id)
  }
  const roots = nodes.filter(node => node.isGateway).map(({ id }) => id)
  const reached = new Set(roots)
  const children = new Map<number, number[]>()
  for (const id of reached) {
    children.set(
      id,
      [...links.get(id)!].filter(other => !reached.has(other)),
    )
    for (const child of children.get(id)!) reached.add(child)
  }
  const tips = new Map<number, number>()
  const tipsOf = (ids: number[]): number => ids.reduce((sum, id) => sum + tips.get(id)!, 0)
  for (const id of [...reached].reverse()) tips.set(id, Math.max(1, tipsOf(children.get(id)!)))

  const places = new Map<number, Position>()
  const share = (2 * Math.PI) / tipsOf(roots)
  const bend = tipsOf(roots) <= 2 ? BEND : 0
  const spread = (ids: number[], ring: number, from: number): void => {
    for (const id of ids) {
      const angle = from + (share * tips.get(id)!) / 2 + bend * Math.log1p(ring)
      places.set(id, { x: -1.5 * RING * ring * Math.cos(angle), y: RING * ring * Math.sin(angle) })
      spread(children.get(id)!, ring + 1, from)
      from += share * tips.get(id)!
    }
  }
  spread(roots, roots.length > 1 ? 1 : 0, 0)
  return places
}

function addRowsBelow(places: Map<number, Position>, strays: LiveNode[]): void {
  const [xs, ys] = (["x", "y"] as const).map(axis =>
    places.size > 0 ? [...places.values()].map(place => place[axis]) : [0],
  )
  const [left, bottom] = [Math.min(...xs), Math.min(...ys)]
  const width = Math.max(Math.max(...xs) - left, Math.max(...ys) - bottom) || 8 * RING
  const columns = Math.max(8, Math.ceil(1.5 * Math.sqrt(places.size + strays.length)))
  const gap = width / (columns - 1)
  strays.forEach(({ id }, i) =>
    places.set(id, { x: left + gap * (i % columns), y: bottom - gap * (1 + Math.floor(i / columns)) }),
  )
}
