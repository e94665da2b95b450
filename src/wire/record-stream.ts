import { copyOf, newBuffer } from "./bytes.js"
import { MAX_RECORD_BYTES, RecordAt } from "./records.js"

export interface RecordReader {
  record(record: Buffer): void
}

/**
 * Cuts the radio socket's bytes into records, however they were split or joined on the way.
 * @sole
 */
export class RecordStream {
  private rest: Buffer | null = null

  /** False if the stream has lost its framing, and the socket must be opened again. */
  push(chunk: Buffer, reader: RecordReader): boolean {
    if (this.rest) {
      const joined = copyOf(this.rest, 0, this.rest.length + chunk.length)
      joined.blitAt(this.rest.length, chunk, 0, chunk.length)
      chunk = joined
      this.rest = null
    }
    const length = chunk.length
    let at = 0
    while (at + RecordAt.Type <= length) {
      const size = RecordAt.Type + chunk.getAt(at, "u16")
      if (size === RecordAt.Type || size > MAX_RECORD_BYTES) return false
      if (size === length && !at) {
        reader.record(chunk)
        return true
      }
      if (at + size > length) break
      const record = newBuffer(size)
      record.blitAt(0, chunk, at, size)
      reader.record(record)
      at += size
    }
    if (at < length) this.rest = copyOf(chunk, at, length - at)
    return true
  }
}
