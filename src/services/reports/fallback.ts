import type { Outbox, Settle } from "../../messaging/outbox.js"
import type { Backlog } from "./backlog.js"
import { BatchAt, batchBoot, batchFirst, batchOrigin, Form, readingForm, readingPayload } from "./batch.js"

/** What a sink that collects no reports gets in place of a reading. Null leaves the bytes as they are. */
export type AsMessage = (form: Form, payload: Buffer) => Buffer | null

/**
 * Sends the oldest reading as a reliable message, and forgets it once that has arrived. It has no id or time then.
 * A reading in one of the stack's own forms would mean nothing there, and is only forgotten.
 */
export function sendAsMessage(
  outbox: Outbox,
  backlog: Backlog,
  sink: number,
  asMessage: AsMessage | undefined,
  settle: Settle,
): void {
  const batch = backlog.pack(0)
  const form = readingForm(batch, BatchAt.Readings)
  const payload = readingPayload(batch, BatchAt.Readings)
  const end = (failure: number): void => {
    if (!failure) backlog.settled(batchOrigin(batch), batchBoot(batch), batchFirst(batch) + 1)
    settle(failure)
  }
  if (form >= Form.Health) return end(0)
  const refusal = outbox.send(sink, asMessage?.(form, payload) ?? payload, true, end)
  if (refusal) end(refusal)
}
