import { FIRST_ROW, Table } from "../../link/table.js"
import { AnswerAt } from "./packets.js"

/** When full of leaves that are not overdue, a new one gets no answer, and so finds another parent. */
export const MAX_CHILDREN = 96
/** Only the first so many are kept in the neighbour table, which routing needs too. The rest may have to greet. */
const KEPT_NEIGHBOURS = 32

const enum ChildAt {
  /** These two are laid out as in an Answer. */
  Boot = 10,
  Confirmed = 14,
  IsAwake = 18,
  End = 19,
}

/**
 * A parent's leaves. A row is kept until its leaf is overdue, and stays of use until another takes it.
 * @sole
 */
export class Children extends Table {
  constructor() {
    super(MAX_CHILDREN, ChildAt.End)
  }

  isAwake(child: number): boolean {
    return this.rows[child + ChildAt.IsAwake] > 0
  }

  isEarly(child: number): boolean {
    return child < FIRST_ROW + KEPT_NEIGHBOURS * ChildAt.End
  }

  expect(child: number, isAwake: boolean, overdueAt: number): void {
    this.rows[child + ChildAt.IsAwake] = isAwake ? 1 : 0
    this.keepUntil(child, overdueAt)
  }

  /** The number below which a gateway has all the readings of this boot. */
  confirmed(child: number, boot: number): number {
    return this.rows.getAt(child + ChildAt.Boot, "i32") === boot
      ? this.rows.getAt(child + ChildAt.Confirmed, "u32")
      : 0
  }

  confirm(child: number, boot: number, end: number): void {
    if (end <= this.confirmed(child, boot)) return
    this.rows.setAt(child + ChildAt.Boot, "i32", boot)
    this.rows.setAt(child + ChildAt.Confirmed, "u32", end)
  }

  putConfirmation(child: number, answer: Buffer): void {
    answer.blitAt(AnswerAt.Boot, this.rows, child + ChildAt.Boot, AnswerAt.End - AnswerAt.Boot)
  }
}
