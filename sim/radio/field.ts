// Links that follow from where the nodes are.

import { Random } from "../random.js"
import type { NodeSpec } from "../scenario/types.js"
import { distanceM, Mover } from "./mobility.js"
import type { RadioProfile } from "./profile.js"
import { PathLoss } from "./propagation.js"
import { mix, Wander } from "./wander.js"

/** Pairs are left out when only shadowing and fading beyond this many deviations could join them. */
const DEVIATIONS_IN_REACH = 3
/** The index is rebuilt when any node has travelled this share of the reach. */
const SLACK_SHARE = 0.1

/** The path between two nodes on the field. It is the same in both directions. */
export class Path {
  private readonly shadowing?: Wander
  private readonly fading?: Wander
  /** Keeps the pairs from all turning at the same instants. */
  private readonly phase: number
  /** The mean, and how far its ends had travelled when it was worked out. */
  private lastDbm = 0
  private lastTravelledM = NaN

  constructor(
    private readonly radio: RadioProfile,
    private readonly loss: PathLoss,
    private readonly a: Mover,
    private readonly b: Mover,
    key: number,
  ) {
    if (radio.sigmaDb > 0) this.shadowing = new Wander(mix(key, 1))
    if (radio.fadingDb > 0) this.fading = new Wander(mix(key, 2))
    this.phase = key / 2 ** 32
  }

  /** With shadowing, and without fading. */
  meanDbm(seconds: number): number {
    const { radio, a, b } = this
    a.advance(seconds)
    b.advance(seconds)
    const travelledM = a.travelledM + b.travelledM
    if (travelledM === this.lastTravelledM) return this.lastDbm
    this.lastTravelledM = travelledM
    const rssiDbm = this.loss.rssiDbm((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y))
    const shadow = this.shadowing?.at(this.phase + travelledM / radio.shadowingM) ?? 0
    return (this.lastDbm = rssiDbm + radio.sigmaDb * shadow)
  }

  fadeDb(seconds: number): number {
    return this.fading ? this.radio.fadingDb * this.fading.at(this.phase + seconds / this.radio.fadingS) : 0
  }
}

/** The nodes' positions, in a grid that finds a node's neighbours without looking at the rest. */
export class Field {
  private readonly movers: Mover[]
  private readonly key: number
  private readonly loss: PathLoss
  private readonly slackM: number
  /** The reach, and the slack of both ends. */
  private readonly cellM: number
  private readonly cells = new Map<number, number[]>()
  /** Where each node was when the grid was built. */
  private readonly indexed: { x: number; y: number }[]
  private staleAt = -Infinity
  private builds = 0

  constructor(
    private readonly radio: RadioProfile,
    private readonly nodes: readonly NodeSpec[],
    seed: number,
  ) {
    this.movers = nodes.map(node => new Mover(node.track))
    this.indexed = nodes.map(() => ({ x: 0, y: 0 }))
    this.key = new Random(seed, "field").below(2 ** 32) | 0
    const luckDb = DEVIATIONS_IN_REACH * Math.hypot(radio.sigmaDb, radio.fadingDb)
    this.loss = new PathLoss(radio)
    const reachM = this.loss.metresAt(radio.senseDbm - luckDb)
    this.slackM = SLACK_SHARE * reachM
    this.cellM = reachM + 2 * this.slackM
  }

  /** A number that stays the same for as long as every answer of `near` holds. */
  epoch(seconds: number): number {
    if (seconds >= this.staleAt) this.buildGrid(seconds)
    return this.builds
  }

  /** Every other node that may sense this one during the epoch. Nodes go by their place in the scenario. */
  near(node: number): number[] {
    const here = this.indexed[node]
    const found: number[] = []
    for (let dx = -1; dx <= 1; dx++)
      for (let dy = -1; dy <= 1; dy++)
        for (const other of this.cells.get(this.cellOf(node, dx, dy)) ?? [])
          if (other !== node && distanceM(here, this.indexed[other]) <= this.cellM) found.push(other)
    return found
  }

  path(from: number, to: number): Path {
    const a = this.nodes[from].id
    const b = this.nodes[to].id
    const key = mix(mix(this.key, Math.min(a, b)), Math.max(a, b))
    return new Path(this.radio, this.loss, this.movers[from], this.movers[to], key)
  }

  private buildGrid(seconds: number): void {
    this.builds++
    this.cells.clear()
    this.staleAt = Infinity
    this.movers.forEach((mover, node) => {
      mover.advance(seconds)
      this.indexed[node].x = mover.x
      this.indexed[node].y = mover.y
      this.staleAt = Math.min(this.staleAt, mover.timeAfter(this.slackM))
      const cell = this.cells.get(this.cellOf(node, 0, 0))
      if (cell) cell.push(node)
      else this.cells.set(this.cellOf(node, 0, 0), [node])
    })
  }

  /** Cells 32,768 apart share a number, which costs only a few more distance checks. */
  private cellOf(node: number, dx: number, dy: number): number {
    const { x, y } = this.indexed[node]
    const column = (Math.floor(x / this.cellM) + dx) & 0x7fff
    const row = (Math.floor(y / this.cellM) + dy) & 0x7fff
    return (column << 15) | row
  }
}
