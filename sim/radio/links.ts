// Who hears whom, and how well: from the field, from a scenario's list, or from both.

import type { LinkChange, Scenario } from "../scenario/types.js"
import { Field, type Path } from "./field.js"
import type { Reception } from "./profile.js"
import { deliveryChance } from "./propagation.js"

export type AirSpec = Pick<Scenario, "radio" | "seed" | "nodes" | "links">

/** Who senses one sender, and how well. The first `size` entries of each list count. */
export class Coverage {
  size = 0
  /** Places in the scenario. */
  readonly receivers: number[] = []
  readonly powersDbm: number[] = []
  /** The chance of decoding a frame that nothing overlaps. */
  readonly chances: number[] = []
  staleAt = -Infinity

  measure(links: readonly Link[], radio: Reception, seconds: number): void {
    let size = 0
    for (const link of links) {
      const powerDbm = link.powerDbm(seconds)
      if (powerDbm <= radio.senseDbm) continue
      this.receivers[size] = link.to
      this.powersDbm[size] = powerDbm
      this.chances[size++] = deliveryChance(radio, powerDbm) * (1 - link.loss)
    }
    this.size = size
  }
}

/** Frames come in bursts, so a coverage is kept this long. A node at 20 m/s goes 0.4 m meanwhile. */
const COVERAGE_LIFE_S = 0.02

/** One direction between two nodes. */
export class Link {
  /** The chance of losing each frame, on top of the radio model's. */
  loss = 0
  /** Whether a change that does not say otherwise leaves the other direction alone. */
  oneWay = false

  private startDbm = -Infinity
  private endDbm = -Infinity
  private startsAt = -Infinity
  private endsAt = -Infinity

  constructor(
    /** The receiver's place in the scenario. */
    readonly to: number,
    /** Gives the power until the scenario sets one. */
    private path?: Path,
  ) {}

  meanDbm(seconds: number): number {
    if (this.path) return this.path.meanDbm(seconds)
    if (seconds >= this.endsAt) return this.endDbm
    const share = (seconds - this.startsAt) / (this.endsAt - this.startsAt)
    return this.startDbm + share * (this.endDbm - this.startDbm)
  }

  powerDbm(seconds: number): number {
    return this.meanDbm(seconds) + (this.path ? this.path.fadeDb(seconds) : 0)
  }

  /** A ramp from no link at all starts at `silentDbm`. */
  ramp(seconds: number, rssiDbm: number, over: number, silentDbm: number): void {
    const nowDbm = this.meanDbm(seconds)
    this.startDbm = nowDbm === -Infinity ? Math.min(silentDbm, rssiDbm) : nowDbm
    this.endDbm = rssiDbm
    this.startsAt = seconds
    this.endsAt = rssiDbm === -Infinity ? seconds : seconds + over
    this.path = undefined
  }
}

/** Every link of a scenario. Nodes go by their place in the scenario's list, and times are seconds. */
export class Links {
  private readonly places = new Map<number, number>()
  private readonly field?: Field
  /** For each sender, the links that the scenario has named, by receiver. */
  private readonly named: Map<number, Link>[]
  /** For each sender, its links as of the field's epoch in `epochs`. */
  private readonly current: Link[][]
  private readonly epochs: number[]
  private readonly coverages: Coverage[]
  private readonly coverageLifeS: number

  constructor(private readonly spec: AirSpec) {
    spec.nodes.forEach((node, place) => this.places.set(node.id, place))
    this.named = spec.nodes.map(() => new Map<number, Link>())
    this.current = spec.nodes.map(() => [])
    this.epochs = spec.nodes.map(() => -1)
    this.coverages = spec.nodes.map(() => new Coverage())
    this.coverageLifeS = Math.min(COVERAGE_LIFE_S, spec.radio.fadingS / 10)
    if (!spec.links) this.field = new Field(spec.radio, spec.nodes, spec.seed)
    for (const link of spec.links ?? []) this.change(-Infinity, link)
  }

  placeOf(id: number): number {
    const place = this.places.get(id)
    if (place === undefined) throw new Error(`the scenario has no node ${id}`)
    return place
  }

  /** The answer is valid until the next call for this sender. */
  coverage(sender: number, seconds: number): Coverage {
    const coverage = this.coverages[sender]
    if (seconds < coverage.staleAt) return coverage
    coverage.measure(this.from(sender, seconds), this.spec.radio, seconds)
    coverage.staleAt = seconds + this.coverageLifeS
    return coverage
  }

  /** Every link that may carry a frame from this sender now. */
  from(sender: number, seconds: number): readonly Link[] {
    const epoch = this.field?.epoch(seconds) ?? 0
    if (this.epochs[sender] !== epoch) {
      const named = this.named[sender]
      const links = Array.from(named.values())
      for (const to of this.field?.near(sender) ?? [])
        if (!named.has(to)) links.push(this.newLink(sender, to))
      this.current[sender] = links
      this.epochs[sender] = epoch
    }
    return this.current[sender]
  }

  meanDbm(from: number, to: number, seconds: number): number {
    return (this.named[from].get(to) ?? this.newLink(from, to)).meanDbm(seconds)
  }

  change(seconds: number, change: LinkChange): void {
    const from = this.placeOf(change.from)
    const to = this.placeOf(change.to)
    this.coverages[from].staleAt = this.coverages[to].staleAt = -Infinity
    // On a field, every pair starts out as a two-way link.
    const isNew = !this.field && !this.named[from].has(to)
    const forth = this.name(from, to)
    if (isNew) forth.oneWay = change.oneWay ?? false
    this.apply(seconds, forth, change)

    if (change.rssi === undefined && change.loss === undefined) {
      if (change.oneWay !== undefined) this.setOneWay(seconds, forth, this.name(to, from), change.oneWay)
    } else if (!(change.oneWay ?? forth.oneWay)) {
      const back = this.name(to, from)
      if (forth.oneWay) this.setOneWay(seconds, forth, back, false)
      this.apply(seconds, back, change)
    }
  }

  private apply(seconds: number, link: Link, { rssi, loss, over = 0 }: LinkChange): void {
    if (rssi !== undefined) link.ramp(seconds, rssi, over, this.spec.radio.senseDbm)
    if (loss !== undefined) link.loss = loss
  }

  /** Takes the way back away, or makes it like the way forth. */
  private setOneWay(seconds: number, forth: Link, back: Link, oneWay: boolean): void {
    forth.oneWay = back.oneWay = oneWay
    back.ramp(seconds, oneWay ? -Infinity : forth.meanDbm(seconds), 0, -Infinity)
    back.loss = forth.loss
  }

  private name(from: number, to: number): Link {
    let link = this.named[from].get(to)
    if (!link) {
      this.named[from].set(to, (link = this.newLink(from, to)))
      this.epochs[from] = -1
    }
    return link
  }

  private newLink(from: number, to: number): Link {
    return new Link(to, this.field?.path(from, to))
  }
}
