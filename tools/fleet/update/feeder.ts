import { RunError } from "../../../files/errors.js"
import { Phase, Refusal } from "../../../src/services/updates/records.js"
import type { BoardLink } from "../../usb/board.js"
import { newAsk, newPieces, type Status } from "./messages.js"

export type Link = Pick<BoardLink, "now" | "send">

/** A page takes half a second on the cable, or a few while readings crowd it. */
const RESEND_MS = 6000
const ASK_GAP_MS = 3000
/** The board's verdict on a manifest could be on another's that a neighbour offered, but hardly this often. */
const MAX_REFUSALS = 3

/** Hands the gateway board a release, one page at a time, and keeps track of what it has. */
export class Feeder {
  /** Undefined until the board has answered. */
  status?: Status
  /** When it last took a page. */
  fedMs = -Infinity
  private serial = 0
  private pages: Buffer[] = []
  private sentPage = -1
  private sentMs = -Infinity
  private askedMs = -Infinity
  private refusals = 0

  constructor(
    private readonly link: Link,
    readonly home: number,
  ) {}

  feed(serial: number, pages: Buffer[]): void {
    this.serial = serial
    this.pages = pages
    this.sentPage = -1
    this.sendNextPage()
  }

  /** Takes the gateway board's own status. */
  heard(status: Status): void {
    if (status.phase === Phase.NeedsUsb)
      throw new RunError(
        "the gateway board takes no updates, so it cannot pass any on; flash it with a signing key, on a runtime with this release's bridge",
      )
    if (status.refusal === Refusal.Forged && ++this.refusals === MAX_REFUSALS)
      throw new RunError("the gateway board refuses this signature: it was flashed with another signing key")
    if (this.serial > 0 && status.serial > this.serial)
      throw new RunError("a newer release has reached the gateway board; is another mpmesh update running?")
    if (status.refusal !== Refusal.None) this.sentMs = -Infinity
    if (status.serial !== this.status?.serial || status.held !== this.status.held)
      this.fedMs = this.link.now()
    this.status = status
    this.askedMs = this.link.now()
    this.sendNextPage()
  }

  tick(): void {
    const now = this.link.now()
    // While it is on trial, this is also what confirms it.
    if (now - this.askedMs >= ASK_GAP_MS && (!this.status || this.status.phase >= Phase.Due || !this.isFed()))
      if (this.link.send(newAsk(this.home, this.home))) this.askedMs = now
  }

  private isFed(): boolean {
    return this.status?.serial === this.serial && this.status.held === this.pages.length
  }

  private sendNextPage(): void {
    const { status, link, serial, pages } = this
    if (!status || status.phase === Phase.OnTrial || pages.length === 0 || this.isFed()) return
    const page = status.serial === serial ? status.held : 0
    if (page === this.sentPage && link.now() - this.sentMs < RESEND_MS) return
    for (const piece of newPieces(serial, page, pages[page])) link.send(piece)
    this.sentPage = page
    this.sentMs = link.now()
  }
}
