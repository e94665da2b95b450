import type { Mesh } from "../../device/mesh.js"
import { MAX_MESSAGE_BYTES } from "../../messaging/outbox.js"
import { CommandPartAt } from "../usb/routes.js"

/** Of the pool, beside a command: enough for its state and its first packets. */
const SENDING_BYTES = 600

/** Joins the host's commands where long messages are joined, and on their account: the heap has no room for both. */
export class CommandJoiner {
  private joining: Buffer = null

  /** A part's own bytes start at `bytesAt`. */
  constructor(
    private readonly mesh: Mesh,
    private readonly bytesAt: number,
  ) {}

  /** Returns the command once it is whole, to be given to `release` in the end; false if there is no room for it. */
  add(part: Buffer): Buffer | false | undefined {
    const offset = part.getAt(CommandPartAt.Offset, "u16")
    const size = part.length - this.bytesAt
    if (offset === 0 && !this.begin(Math.min(part.getAt(CommandPartAt.Length, "u16"), MAX_MESSAGE_BYTES)))
      return false
    const command = this.joining
    if (!command || offset + size > command.length) return undefined
    command.blitAt(offset, part, this.bytesAt, size)
    if (offset + size < command.length) return undefined
    this.joining = null
    return command
  }

  release(command: Buffer): void {
    const driver = this.mesh.driver
    driver.reserve.release(command)
    driver.node.router.queue.pool.give(chargeFor(command.length))
  }

  abandon(): void {
    if (this.joining) this.release(this.joining)
    this.joining = null
  }

  private begin(length: number): boolean {
    const driver = this.mesh.driver
    const pool = driver.node.router.queue.pool
    this.abandon()
    if (pool.canSpare(chargeFor(length) + SENDING_BYTES)) this.joining = driver.reserve.take(length)
    if (this.joining) pool.take(chargeFor(length))
    return !!this.joining
  }
}

/** In full, the longest would not fit the pool beside the few commands that wait for dead nodes. */
function chargeFor(length: number): number {
  return length - (length >> 2)
}
