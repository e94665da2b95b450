import type { Router } from "../../routing/router.js"
import { EVERYONE, NOBODY } from "../../wire/frame.js"
import { Flag, MAX_HOPS } from "../../wire/packets.js"
import type { Gateways } from "./gateways.js"
import { newCall } from "./packets.js"

/** A round lasts this many steps. It ends in a flood, unless it has found a gateway. */
const ROUND_STEPS = 20
const STEP_MS = 250
const STEPS_FOR_A_CALL = 8
/** The gap between floods doubles with each that anyone makes, until a gateway answers. */
const MIN_GAP_MS = 2000
const MAX_GAP_MS = 32_000
/** Between rounds, how often to look whether a route has come by chance. */
const LOOK_MS = 4000
/** About this many of a sensor's neighbours pass its call on… */
const HELPERS = 4
/** …and each passes on no more than one in this time. */
const HELP_GAP_MS = 1500

/**
 * How a sensor with no path to a gateway gets one. It calls on its neighbours first, or seeks a sink that does not
 * announce itself. Only then does it flood, and one sensor's flood speaks for all that hear it.
 */
export class Search {
  private steps = 0
  private gapMs = MIN_GAP_MS
  private nextRoundAt = 0
  private helpAt = 0

  constructor(
    private readonly router: Router,
    private readonly gateways: Gateways,
  ) {}

  /** Returns the milliseconds until the next step. */
  step(): number {
    const { router, gateways } = this
    const context = router.context
    const sought = gateways.sought()
    if (this.steps > ROUND_STEPS) {
      if (context.now < this.nextRoundAt) return Math.min(this.nextRoundAt - context.now, LOOK_MS)
      this.steps = 0
    }
    if (this.steps === ROUND_STEPS) {
      gateways.giveUpSink()
      this.callAll()
    } else if (sought !== NOBODY) {
      router.discovery.seek(sought)
    } else if (this.steps % STEPS_FOR_A_CALL === 0) {
      router.queue.add(EVERYONE, newCall(context.id, EVERYONE), context.random(STEP_MS))
    }
    this.steps++
    return STEP_MS
  }

  /** Has every gateway announce itself, unless some sensor lately has. Nobody replies to a request for its origin. */
  callAll(): void {
    const context = this.router.context
    if (context.now < this.nextRoundAt) return
    this.router.announce(context.id, MAX_HOPS, Flag.Insistent | Flag.Report)
    this.called()
  }

  /** There is a path again, so the next search starts a round at once. */
  found(): void {
    this.steps = 0
  }

  /** A gateway has answered, so the next trouble is a new one. */
  confirmed(): void {
    this.gapMs = MIN_GAP_MS
  }

  /**
   * Some sensor has flooded. Each waits for up to the gap, and half as many for each sixteenth less, so that
   * however many they are, one is well ahead of the rest and is heard in time.
   */
  called(): void {
    const context = this.router.context
    const slotMs = this.gapMs >> 4
    let waitMs = this.gapMs - context.random(slotMs)
    while (waitMs > slotMs && context.random(2) > 0) waitMs -= slotMs
    this.nextRoundAt = context.now + waitMs
    this.gapMs = Math.min(2 * this.gapMs, MAX_GAP_MS)
  }

  /** Passes a neighbour's call on to our own gateway. */
  help(): void {
    const router = this.router
    const context = router.context
    const gateway = this.gateways.best()
    if (gateway === NOBODY || gateway === context.id || context.now < this.helpAt || context.settings.leaf)
      return
    if (context.random(router.link.neighbours.met) >= HELPERS) return
    this.helpAt = context.now + HELP_GAP_MS
    router.forward(newCall(context.id, gateway), context.id)
  }
}
