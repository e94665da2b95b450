import { copyOf } from "../../wire/bytes.js"

/** A prime, so that ids in any even steps spread over all. */
const SETS = 37
/** A set grows to this many marks, latest first. When full, the one heard longest ago goes. */
const MAX_MARKS = 16

const enum MarkAt {
  /** The sensor's boot, which is as good as its name. */
  Boot = 0,
  Wanted = 4,
  End = 8,
}

/** How far each sensor's readings have been read. One number says it all, since a sensor always sends its oldest. */
export class Marks {
  private readonly sets: Buffer[] = []

  /** Notes that the readings below `wanted` have been read. Returns the first that had not been before. */
  advance(origin: number, boot: number, wanted: number): number {
    let set = this.sets[origin % SETS] ?? Buffer.alloc(0)
    let mark = 0
    while (mark < set.length && set.getAt(mark + MarkAt.Boot, "i32") !== boot) mark += MarkAt.End
    const before = mark < set.length ? set.getAt(mark + MarkAt.Wanted, "u32") : 0
    const later = copyOf(set, 0, mark)
    if (mark === set.length && mark < MAX_MARKS * MarkAt.End)
      set = this.sets[origin % SETS] = Buffer.alloc(mark + MarkAt.End)
    set.blitAt(MarkAt.End, later, 0, mark)
    set.setAt(MarkAt.Boot, "i32", boot)
    set.setAt(MarkAt.Wanted, "u32", Math.max(before, wanted))
    return before
  }
}
