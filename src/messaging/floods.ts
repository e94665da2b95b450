import type { Context } from "../link/context.js"
import { MAX_NEIGHBOURS } from "../link/neighbours.js"
import type { Router } from "../routing/router.js"
import { removeAt } from "../wire/bytes.js"
import { EVERYONE } from "../wire/frame.js"
import { ttlOf } from "../wire/packets.js"
import { isSameMessage } from "./packets.js"

/** A relay waits up to this long for each of its neighbours, so that in a crowd other traffic gets between the copies. */
const JITTER_FOR_A_NEIGHBOUR_MS = 10
const LEAST_JITTER_MS = 30
/** The gap before a repeat starts at this and grows a little each time, so that together they outlast a fade. */
const FIRST_GAP_MS = 100
const GAP_GROWTH_MS = 30
const MAX_REPEATS = 12
/** With this many neighbours passing a flood on, it does not depend on us. */
const ENOUGH_ECHOES = 4
/** A neighbour that has been silent for longer is not waited for. */
const SILENT_MS = 600_000
/** Floods that may yet be repeated. When full, the oldest is not. */
const MAX_WATCHED = 8
/** What one takes of the pool beside its packet. */
const STATE_BYTES = 120

interface Watched {
  flood: Buffer
  /** The neighbours that have been heard to send it. */
  echoes: number[]
  /** Whether one of them is further from its origin than we are. */
  hasGoneOn: boolean
  repeats: number
  dueAt: number
}

/**
 * Puts messages for everyone on the air. Nobody acknowledges one, but each node passes it on, and that can be
 * heard. Where nodes are few, no other's copy makes up for a lost one, so a node repeats itself until it has.
 * @sole
 */
export class Floods {
  private readonly watched: Watched[] = []

  constructor(
    private readonly context: Context,
    private readonly router: Router,
  ) {}

  /** Sends a flood of our own, or passes on one that has come from `neighbour`. */
  send(flood: Buffer, neighbour: number): void {
    const { context, watched } = this
    const { queue, link } = this.router
    const jitterMs = Math.max(
      LEAST_JITTER_MS,
      Math.min(link.neighbours.met, MAX_NEIGHBOURS) * JITTER_FOR_A_NEIGHBOUR_MS,
    )
    queue.add(EVERYONE, flood, neighbour ? context.random(jitterMs) : 0)
    if (watched.length === MAX_WATCHED) this.forget(0)
    if (queue.pool.hasLessThan(2)) return
    queue.pool.take(flood.length + STATE_BYTES)
    const dueAt = context.after(2 * jitterMs + FIRST_GAP_MS)
    watched.push({ flood, echoes: neighbour ? [neighbour] : [], hasGoneOn: false, repeats: 0, dueAt })
  }

  /** `neighbour` has sent a flood that we have had. */
  echoed(copy: Buffer, neighbour: number): void {
    const watched = this.watched
    for (let i = watched.length - 1; i >= 0; i--) {
      const one = watched[i]
      const { flood, echoes } = one
      if (!isSameMessage(flood, copy) || echoes.indexOf(neighbour) >= 0) continue
      echoes.push(neighbour)
      if (ttlOf(copy) < ttlOf(flood)) one.hasGoneOn = true
      if (echoes.length === ENOUGH_ECHOES) this.forget(i)
    }
  }

  tick(): void {
    const { context, watched } = this
    for (let i = 0; i < watched.length; i++) {
      const one = watched[i]
      if (!context.due(one.dueAt)) continue
      if (one.repeats === MAX_REPEATS || this.hasReachedAll(one)) {
        this.forget(i--)
      } else {
        if (this.router.queue.hasRoom()) this.router.queue.add(EVERYONE, one.flood, 0)
        const gapMs = FIRST_GAP_MS + GAP_GROWTH_MS * ++one.repeats
        one.dueAt = context.after(gapMs + context.random(FIRST_GAP_MS))
      }
    }
  }

  /**
   * Every neighbour has echoed it, and if we know of two, then two have. One that can seldom be heard is waited for
   * only while it may be the one way on.
   */
  private hasReachedAll({ echoes, hasGoneOn }: Watched): boolean {
    const neighbours = this.router.link.neighbours
    if (echoes.length < Math.min(2, neighbours.met)) return false
    for (let neighbour = neighbours.following(0); neighbour; neighbour = neighbours.following(neighbour)) {
      const isLive = this.context.now - neighbours.keptUntil(neighbour) < SILENT_MS
      const isSound = neighbours.heardAt(neighbour) > 0 && neighbours.usual(neighbour) >= neighbours.threshold
      if (isLive && (isSound || !hasGoneOn) && echoes.indexOf(neighbour) < 0) return false
    }
    return true
  }

  private forget(index: number): void {
    this.router.queue.pool.give(this.watched[index].flood.length + STATE_BYTES)
    removeAt(this.watched, index)
  }
}
