/** The fields that begin every row. */
export const enum RowAt {
  Key = 0,
  /** The next row in the same hash bucket. */
  Chain = 4,
  /** A full table gives up the row with the lowest value here. It is 0 only in a row that was never used. */
  KeepUntil = 6,
  End = 10,
}

const BUCKETS = 32
export const FIRST_ROW = 2 * BUCKETS

/**
 * A fixed number of rows, found by a 32-bit key and packed into one buffer: an object costs the VM
 * 16 bytes for each field, and its collector a visit. A row is its offset in `rows`, and 0 is no row.
 */
export class Table {
  readonly rows: Buffer

  constructor(
    capacity: number,
    readonly rowBytes: number,
  ) {
    this.rows = Buffer.alloc(FIRST_ROW + capacity * rowBytes)
  }

  keyOf(row: number): number {
    return this.rows.getAt(row, "i32")
  }

  keptUntil(row: number): number {
    return this.rows.getAt(row + RowAt.KeepUntil, "u32")
  }

  keepUntil(row: number, time: number): void {
    this.rows.setAt(row + RowAt.KeepUntil, "u32", time)
  }

  find(key: number): number {
    const rows = this.rows
    let row = rows.getAt(bucketOf(key), "u16")
    while (row && rows.getAt(row, "i32") !== key) row = rows.getAt(row + RowAt.Chain, "u16")
    return row
  }

  /** A zeroed row for a new key, in place of the least valued one; 0 if that must be kept beyond `limit`. */
  claim(key: number, keepUntil: number, limit: number): number {
    return this.claimFrom(FIRST_ROW, key, keepUntil, limit)
  }

  /**
   * The same, for a table whose every row is wanted. Keys that come in turn would each push out the next to come, so
   * only the last third of the rows change hands, and the others go on serving.
   */
  claimSpare(key: number, keepUntil: number, limit: number): number {
    const spareRows = Math.ceil((this.rows.length - FIRST_ROW) / this.rowBytes / 3)
    return this.claimFrom(this.rows.length - spareRows * this.rowBytes, key, keepUntil, limit)
  }

  private claimFrom(first: number, key: number, keepUntil: number, limit: number): number {
    const rows = this.rows
    const size = this.rowBytes
    const end = rows.length
    let row = 0
    let lowest = Infinity
    for (let other = first; other < end && lowest > 0; other += size) {
      const value = rows.getAt(other + RowAt.KeepUntil, "u32")
      if (value < lowest) {
        lowest = value
        row = other
      }
    }
    if (lowest > limit) return 0
    this.reuse(row, key, keepUntil)
    return row
  }

  /** Zeroes `row`, and gives it to a new key. */
  reuse(row: number, key: number, keepUntil: number): void {
    const rows = this.rows
    if (this.keptUntil(row) > 0) {
      let link = bucketOf(rows.getAt(row, "i32"))
      while (rows.getAt(link, "u16") !== row) link = rows.getAt(link, "u16") + RowAt.Chain
      rows.setAt(link, "u16", rows.getAt(row + RowAt.Chain, "u16"))
    }
    const bucket = bucketOf(key)
    rows.fillAt(row, this.rowBytes, 0)
    rows.setAt(row, "i32", key)
    rows.setAt(row + RowAt.Chain, "u16", rows.getAt(bucket, "u16"))
    rows.setAt(row + RowAt.KeepUntil, "u32", keepUntil)
    rows.setAt(bucket, "u16", row)
  }
}

function bucketOf(key: number): number {
  return 2 * ((key ^ (key >> 16)) & (BUCKETS - 1))
}
