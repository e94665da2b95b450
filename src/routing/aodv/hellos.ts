// HELLOs (RFC 3561, 6.9): how a node on an active route shows its neighbours that it is still there.

import type { Context } from "../../link/context.js"
import { MAX_NEIGHBOURS } from "../../link/neighbours.js"
import { removeAt } from "../../wire/bytes.js"
import { Note } from "../../wire/events.js"
import { EVERYONE } from "../../wire/frame.js"
import { Kind, setTtl } from "../../wire/packets.js"
import type { Aodv } from "./aodv.js"
import { ALLOWED_HELLO_LOSS } from "./constants.js"
import { RrepAt, setLifetime } from "./packets.js"

export class Hellos {
  /** HELLO_INTERVAL, or 0 to rely on the link layer alone. */
  intervalMs: number
  /** Until then this node is part of an active route. A protocol that always greets sets it to Infinity. */
  activeUntil = 0
  private dueAt = 0
  /** The neighbours whose HELLOs we have heard, and so whose silence means something. When full, no more join. */
  private readonly watched: number[] = []
  private checkAt = 0

  constructor(
    private readonly context: Context,
    private readonly router: Aodv,
  ) {
    this.intervalMs = context.settings.helloMs ?? 0
  }

  noteTraffic(): void {
    const context = this.context
    if (!this.intervalMs) return
    if (this.activeUntil <= context.now) this.dueAt = context.after(context.random(this.intervalMs))
    this.activeUntil = Math.max(this.activeUntil, context.now + this.router.lifetimeMs)
  }

  /** Any broadcast serves as a HELLO. Gaps are a little short, at random, so that neighbours do not keep step. */
  noteBroadcast(): void {
    const { context, intervalMs } = this
    if (intervalMs) this.dueAt = context.after(intervalMs - context.random(1 + (intervalMs >> 2)))
  }

  heard(neighbour: number): void {
    const watched = this.watched
    if (!this.intervalMs || watched.length === MAX_NEIGHBOURS || watched.indexOf(neighbour) >= 0) return
    watched.push(neighbour)
    if (watched.length === 1) this.checkAt = this.context.after(ALLOWED_HELLO_LOSS * this.intervalMs)
  }

  tick(): void {
    const context = this.context
    if (!this.intervalMs) return
    if (this.activeUntil > context.now && context.due(this.dueAt)) this.send()
    if (this.watched.length > 0 && context.due(this.checkAt)) this.checkAt = context.after(this.check())
  }

  private send(): void {
    const router = this.router
    const hello = router.newAdvert(Kind.Reply, RrepAt.End, EVERYONE, 0)
    setTtl(hello, 1)
    setLifetime(hello, Math.min(ALLOWED_HELLO_LOSS * this.intervalMs, 0xffff))
    router.queue.add(EVERYONE, hello, 0)
    this.noteBroadcast()
  }

  /** Gives up one silent neighbour at most, to keep the turn short. Returns how soon to look again. */
  private check(): number {
    const { context, router, watched } = this
    const neighbours = router.link.neighbours
    const limitMs = ALLOWED_HELLO_LOSS * this.intervalMs
    let longestMs = 0
    for (let i = 0; i < watched.length; i++) {
      const neighbour = watched[i]
      const row = neighbours.find(neighbour)
      const silentMs = row ? context.now - neighbours.heardAt(row) : Infinity
      if (silentMs > limitMs) {
        removeAt(watched, i)
        context.note(Note.LinkBroken, neighbour)
        router.breaks.loseLink(neighbour, [])
        return 1
      }
      longestMs = Math.max(longestMs, silentMs)
    }
    return limitMs + 1 - longestMs
  }
}
