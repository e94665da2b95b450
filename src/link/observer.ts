// What a node tells a simulator, and never a real radio. The simulator charges no time for a function whose name
// ends in ForSimulator, nor for the statement that calls it.

import { copyOf, newBuffer } from "../wire/bytes.js"
import type { Note } from "../wire/events.js"
import { EventAt, RecordAt, RecordType } from "../wire/records.js"

/** When full, a simulator hears no more of what happens until the socket has opened again. */
const MAX_UNREPORTED = 64

interface Observed {
  readonly platform: { write(record: Buffer): boolean }
  /** Event records that a closed socket refused. */
  readonly unreported: Buffer[]
}

export function noteForSimulator(
  context: Observed,
  note: Note,
  a: number,
  b?: number,
  c?: number,
  bytes?: Buffer,
): void {
  const record = newBuffer(EventAt.Bytes)
  record.setAt(RecordAt.Length, "u16", EventAt.Bytes - RecordAt.Type + (bytes ? bytes.length : 0))
  record[RecordAt.Type] = RecordType.Event
  record[EventAt.Code] = note
  record.setAt(EventAt.A, "i32", a)
  record.setAt(EventAt.B, "i32", (b ?? 0) | 0)
  if (c) record.setAt(EventAt.C, "i32", c)
  // The bytes follow in a write of their own: a copy of a long message would take heap that a board never needs.
  if (context.platform.write(record)) {
    if (bytes?.length) context.platform.write(bytes)
  } else if (context.unreported.length < MAX_UNREPORTED) {
    context.unreported.push(record)
    if (bytes?.length) context.unreported.push(copyOf(bytes, 0, bytes.length))
  }
}
