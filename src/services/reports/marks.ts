import { copyOf } from "../../wire/bytes.js"

/** A prime, so that ids in any even steps spread over all. Each holds the two of its sensors heard last. */
const BUCKETS = 251
/** Buckets are allocated this many at a time, so that a small mesh takes little heap, and no mesh a long run of it. */
const PAGE_BUCKETS = 16

const enum MarkAt {
  /** The sensor's boot, which is as good as its name. */
  Boot = 0,
  Wanted = 4,
  End = 8,
}

/** How far each sensor's readings have been read. One number says it all, since a sensor always sends its oldest. */
export class Marks {
  private readonly pages: Buffer[] = []

  /** Notes that the readings below `wanted` have been read. Returns the first that had not been before. */
  advance(origin: number, boot: number, wanted: number): number {
    const bucket = origin % BUCKETS
    const index = (bucket / PAGE_BUCKETS) | 0
    if (!this.pages[index]) this.pages[index] = Buffer.alloc(2 * MarkAt.End * PAGE_BUCKETS)
    const page = this.pages[index]
    const mark = 2 * MarkAt.End * (bucket % PAGE_BUCKETS)
    if (page.getAt(mark + MarkAt.Boot, "i32") !== boot) {
      const second = copyOf(page, mark + MarkAt.End, MarkAt.End)
      page.blitAt(mark + MarkAt.End, page, mark, MarkAt.End)
      page.setAt(mark + MarkAt.Boot, "i32", boot)
      const isKnown = second.getAt(MarkAt.Boot, "i32") === boot
      page.setAt(mark + MarkAt.Wanted, "u32", isKnown ? second.getAt(MarkAt.Wanted, "u32") : 0)
    }
    const before = page.getAt(mark + MarkAt.Wanted, "u32")
    if (wanted > before) page.setAt(mark + MarkAt.Wanted, "u32", wanted)
    return before
  }
}
