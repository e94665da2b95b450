// What a node tells a simulator, and never a real radio. The simulator charges no time for a function whose name
// ends in ForSimulator, nor for the statement that calls it.

import type { Note } from "../wire/events.js"
import { EventAt, newRecord, RecordType } from "../wire/records.js"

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
  const record = newRecord(RecordType.Event, EventAt.Bytes + (bytes ? bytes.length : 0))
  record[EventAt.Code] = note
  record.setAt(EventAt.A, "i32", a)
  record.setAt(EventAt.B, "i32", (b ?? 0) | 0)
  if (c) record.setAt(EventAt.C, "i32", c)
  if (bytes) record.blitAt(EventAt.Bytes, bytes, 0, bytes.length)
  if (!context.platform.write(record) && context.unreported.length < MAX_UNREPORTED)
    context.unreported.push(record)
}
