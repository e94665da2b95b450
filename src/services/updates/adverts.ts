import { EVERYONE } from "../../wire/frame.js"
import { UpdatePort } from "./packets.js"
import type { OwnStatus } from "./status.js"

/** News goes out within this time. The gaps after it start at the first, and triple up to the last. */
const PROMPT_MS = 40
const FIRST_GAP_MS = 400
const LAST_GAP_MS = 900_000
/** An advert costs a leaf more than a wake does, and its parent tells it of a release anyway. */
const LEAF_LAST_GAP_MS = 6 * 3_600_000
/** With this many neighbours saying the same, ours would add nothing. */
const ENOUGH_ALIKE = 2

/**
 * When to tell the neighbours what this node has: soon after a change, and ever more rarely while there is none.
 * @sole
 */
export class Adverts {
  private dueAt = Infinity
  private answerAt = Infinity
  private gapMs = FIRST_GAP_MS
  private alike = 0
  private parentRelease = 0

  constructor(private readonly own: OwnStatus) {}

  restart(): void {
    const context = this.own.context
    this.dueAt = context.after(context.random(PROMPT_MS))
    this.gapMs = FIRST_GAP_MS
    this.alike = 0
    this.own.listen(PROMPT_MS)
  }

  /** A neighbour lacks something that this node has. */
  answer(): void {
    const context = this.own.context
    if (this.answerAt === Infinity) this.answerAt = context.after(context.random(PROMPT_MS))
  }

  heardAlike(): void {
    this.alike++
    // Whoever is to be answered may not hear that neighbour, so the odds are only halved.
    if (this.answerAt < Infinity && this.own.context.random(2)) this.answerAt = Infinity
  }

  /** A request says all that an advert would. */
  requested(): void {
    this.alike = ENOUGH_ALIKE
  }

  /** Whether a leaf's parent has named another release since the last tick. */
  hasNews(): boolean {
    return this.own.context.parentRelease !== this.parentRelease
  }

  tick(): void {
    const own = this.own
    const context = own.context
    if (this.hasNews()) {
      this.parentRelease = context.parentRelease
      if (context.parentRelease !== context.release) {
        this.restart()
        // The first advert may collide with the confirmation of the leaf's own reading, so it stays for the second.
        own.listen(PROMPT_MS + FIRST_GAP_MS)
      }
    }
    let speaks = context.due(this.answerAt)
    if (context.due(this.dueAt)) {
      speaks = speaks || this.alike < ENOUGH_ALIKE
      this.dueAt = context.after(this.gapMs - context.random(this.gapMs >> 1))
      this.gapMs = Math.min(3 * this.gapMs, context.settings.leaf ? LEAF_LAST_GAP_MS : LAST_GAP_MS)
      this.alike = 0
    }
    if (!speaks) return
    this.answerAt = Infinity
    own.send(own.newPacket(UpdatePort.Advert, EVERYONE, 0))
  }
}
