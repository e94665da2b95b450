import type { Context } from "../../link/context.js"
import { removeAt } from "../../wire/bytes.js"
import { originOf, targetOf } from "../../wire/packets.js"
import { primaryOf } from "../routes.js"
import type { MpAomdv } from "./mp-aomdv.js"
import { GATHER_MS } from "./requests.js"

/** When full, a new request's turn is taken at once. */
const MAX_TURNS = 6

/**
 * The requests that wait out their jitter, or for more copies, before this node acts on them.
 * @sole
 */
export class Turns {
  private readonly copies: Buffer[] = []
  private readonly requests: number[] = []
  private readonly dueAt: number[] = []

  constructor(
    private readonly context: Context,
    private readonly router: MpAomdv,
  ) {}

  /** False if there is no room. */
  book(copy: Buffer, request: number, delayMs: number): boolean {
    if (this.copies.length === MAX_TURNS) return false
    this.copies.push(copy)
    this.requests.push(request)
    this.dueAt.push(this.context.after(delayMs))
    return true
  }

  /** A later copy brings its request's turn forward, if it is good enough to deserve a much shorter wait. */
  hasten(request: number, delayMs: number): void {
    const { context, dueAt, requests } = this
    for (let i = requests.length - 1; i >= 0; i--) {
      if (requests[i] === request && dueAt[i] > context.now + delayMs + GATHER_MS)
        dueAt[i] = context.after(delayMs)
    }
  }

  tick(): void {
    const { copies, dueAt } = this
    for (let i = 0; i < copies.length; i++) {
      if (!this.context.due(dueAt[i])) continue
      const copy = copies[i]
      removeAt(copies, i)
      removeAt(this.requests, i)
      removeAt(dueAt, i--)
      this.take(copy)
    }
  }

  /** Without a path back, no reply could follow. */
  take(copy: Buffer): void {
    const router = this.router
    const request = router.requests.enter(copy)
    const back = router.routes.usable(originOf(copy))
    if (!request || !back) return
    router.takeTurn(copy, request)
    router.requests.countTurn(request)
    if (router.answersFor(targetOf(copy))) return
    const hops = Math.min(router.routes.advertised(back), router.routes.hops(primaryOf(back)) + 1)
    router.requests.setHopLimit(request, hops + 1)
  }
}
