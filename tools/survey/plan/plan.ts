import { linkCost, lossCost, mpOf, paperLinkCost } from "../../../src/routing/mp.js"
import { RSSI_PER_DB } from "../../../src/wire/records.js"
import { InputError } from "../../../files/errors.js"
import { type Batteries, planBatteries } from "./batteries.js"
import { cheapestNextHops, countDisjointPaths, findCuts } from "./graph.js"
import type { Site, SiteLink, SiteNode } from "./site.js"

/** Plain data: `mpmesh plan --json` prints it as it is. */
export interface Plan {
  name: string
  sink: number
  thresholdDbm: number
  fadeMarginDb: number
  nodes: PlannedNode[]
  /** Each pair that works both ways, or clearly one way. */
  links: PlannedLink[]
  /** The worst first. */
  singlePointsOfFailure: { node: number; cutsOff: number[] }[]
  criticalLinks: { from: number; to: number; cutsOff: number[] }[]
  unreachable: number[]
  batteries: Batteries
  warnings: string[]
}

export interface PlannedNode extends SiteNode {
  /** Paths to the sink that share no relay, counted up to `MAX_COUNTED_PATHS`. 0 for the sink itself. */
  disjointPaths: number
  /** The same, over good links alone. */
  goodPaths: number
  /** From this node to the sink, both included. Empty when there is none. */
  bestPath: number[]
  bestPathMp: number
}

export interface PlannedLink {
  from: number
  to: number
  /** A one-way link works from `from` to `to` only, and no path uses it. */
  kind: "good" | "marginal" | "one-way"
  forth: Direction
  /** Missing when nothing at all is heard that way. */
  back?: Direction
}

export interface Direction {
  rssiDbm: number
  delivery: number
  mp: number
}

/** A direction works if it delivers this share of frames; retries make up the rest. A rule of thumb. */
export const WORKING_DELIVERY = 0.5
export const GOOD_DELIVERY = 0.9
/** Counting costs a search for each path, and nobody plans differently for more than this. */
export const MAX_COUNTED_PATHS = 32

export function planSite(site: Site, sinkId: number): Plan {
  const ids = site.nodes.map(node => node.id)
  const places = new Map(ids.map((id, place) => [id, place]))
  const sink = places.get(sinkId)
  if (sink === undefined) {
    const known = `${ids.slice(0, 20).join(", ")}${ids.length > 20 ? ", …" : ""}`
    throw new InputError(`the sink, node ${sinkId}, is not among the nodes (${known})`, { file: site.name })
  }
  const links = pairUp(site)
  const mps = ids.map(() => new Map<number, number>())
  const goodNeighbours = ids.map((): number[] => [])
  for (const { from, to, kind, forth, back } of links) {
    if (kind === "one-way") continue
    const [a, b] = [places.get(from)!, places.get(to)!]
    mps[a].set(b, forth.mp)
    mps[b].set(a, back!.mp)
    if (kind === "marginal") continue
    goodNeighbours[a].push(b)
    goodNeighbours[b].push(a)
  }
  const neighbours = mps.map(map => [...map.keys()])
  // The constant breaks ties by hop count.
  const nextHops = cheapestNextHops(neighbours, sink, (a, b) => 1e-9 - Math.log(mps[a].get(b)!))

  const nodes = site.nodes.map((node, place): PlannedNode => {
    if (place === sink) return { ...node, disjointPaths: 0, goodPaths: 0, bestPath: [sinkId], bestPathMp: 1 }
    if (nextHops[place] < 0) return { ...node, disjointPaths: 0, goodPaths: 0, bestPath: [], bestPathMp: 0 }
    const bestPath = [node.id]
    let bestPathMp = 1
    for (let at = place; at !== sink; at = nextHops[at]) {
      bestPath.push(ids[nextHops[at]])
      bestPathMp *= mps[at].get(nextHops[at])!
    }
    return {
      ...node,
      disjointPaths: countDisjointPaths(neighbours, place, sink, MAX_COUNTED_PATHS),
      goodPaths: countDisjointPaths(goodNeighbours, place, sink, MAX_COUNTED_PATHS),
      bestPath,
      bestPathMp,
    }
  })

  const cuts = findCuts(neighbours, sink)
  const named = (cutOff: number[]) => cutOff.map(place => ids[place]).sort((a, b) => a - b)
  const worstFirst = (a: { cutsOff: number[] }, b: { cutsOff: number[] }) =>
    b.cutsOff.length - a.cutsOff.length
  return {
    name: site.name,
    sink: sinkId,
    thresholdDbm: site.thresholdDbm,
    fadeMarginDb: site.fadeMarginDb,
    nodes,
    links,
    singlePointsOfFailure: [...cuts.nodes]
      .map(([at, cutOff]) => ({ node: ids[at], cutsOff: named(cutOff) }))
      .sort(worstFirst),
    criticalLinks: cuts.edges
      .map(({ near, far, cutOff }) => ({ from: ids[far], to: ids[near], cutsOff: named(cutOff) }))
      .sort(worstFirst),
    unreachable: nodes.filter(node => node.bestPath.length === 0).map(node => node.id),
    batteries: planBatteries(site, nodes),
    warnings: site.warnings,
  }
}

function pairUp(site: Site): PlannedLink[] {
  const byEnds = new Map(site.links.map(link => [`${link.from} ${link.to}`, link]))
  const works = (link?: SiteLink) => link !== undefined && link.delivery >= WORKING_DELIVERY
  const isGood = ({ rssiDbm, delivery }: SiteLink) =>
    delivery >= GOOD_DELIVERY && rssiDbm >= site.thresholdDbm + site.fadeMarginDb
  return site.links
    .filter(works)
    .flatMap((forth): PlannedLink[] => {
      const { from, to } = forth
      const back = byEnds.get(`${to} ${from}`)
      const roundTrip = forth.delivery * (back?.delivery ?? 0)
      const direction = ({ rssiDbm, delivery }: SiteLink) => ({
        rssiDbm,
        delivery,
        mp: linkMp(site, rssiDbm, roundTrip),
      })
      const ways = { forth: direction(forth), back: back && direction(back) }
      // Two directions that both hover around the limit make a weak link, not a one-way one.
      if (!works(back))
        return (back?.delivery ?? 0) < forth.delivery / 2 ? [{ from, to, kind: "one-way", ...ways }] : []
      return from < to
        ? [{ from, to, kind: isGood(forth) && isGood(back!) ? "good" : "marginal", ...ways }]
        : []
    })
    .sort((a, b) => a.from - b.from || a.to - b.to)
}

/** What a node would make of a steady link, on which `roundTrip` of its tries are acknowledged. */
function linkMp(site: Site, rssiDbm: number, roundTrip: number): number {
  const margin = Math.round((rssiDbm - site.thresholdDbm) * RSSI_PER_DB)
  if (site.strict) return mpOf(paperLinkCost(margin))
  const comfort = Math.max(1, site.fadeMarginDb * RSSI_PER_DB)
  return mpOf(linkCost(margin, comfort) + lossCost(Math.round(255 * (1 - roundTrip))))
}
