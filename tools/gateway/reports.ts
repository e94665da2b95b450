import { Feature, UsbAt } from "../../src/programs/usb/messages.js"
import { BatchMessageAt, ReportsType } from "../../src/programs/usb/reports.js"
import {
  BatchAt,
  batchBoot,
  batchEnd,
  batchFirst,
  batchLoss,
  batchOrigin,
  Form,
  readingAfter,
  readingAge,
  readingForm,
  readingId,
  readingPayload,
} from "../../src/services/reports/batch.js"
import { iso } from "./events.js"
import type { FeatureMaker, GatewayCore } from "./feature.js"
import { ReadingMarks } from "./reading-marks.js"

/** Publishes each reading that sensors report, once, with the time at which it was taken. */
export const reports: FeatureMaker = gateway => {
  const marks = new ReadingMarks(gateway.folder, text => gateway.notice(text))
  return {
    wants: Feature.Reports,
    message(message, timeMs) {
      const batch = message.subarray(BatchMessageAt.Batch)
      if (message[UsbAt.Type] === ReportsType.Batch && batchEnd(batch) > 0)
        publish(gateway, marks, batch, timeMs)
    },
    stop: () => marks.save(),
  }
}

/** Keeps back a reading in one of the stack's own forms that no feature has taken, as from a later release. */
export const unknownForms: FeatureMaker = () => ({ reading: ({ form = Form.Plain }) => form >= Form.Health })

function publish(gateway: GatewayCore, marks: ReadingMarks, batch: Buffer, receivedMs: number): void {
  const node = batchOrigin(batch)
  const boot = batchBoot(batch)
  const wanted = marks.wanted(node, boot)
  const lost = batchLoss(batch, wanted)
  const received = iso(receivedMs)
  if (lost > 0) gateway.emit({ type: "overflow", time: received, queue: "node", node, lost })
  let number = batchFirst(batch)
  for (let at: number = BatchAt.Readings; at < batch.length; at = readingAfter(batch, at), number++) {
    if (number < wanted) continue
    gateway.publish({
      node,
      id: readingId(batch, number),
      timeMs: receivedMs - readingAge(batch, at),
      form: readingForm(batch, at),
      payload: readingPayload(batch, at),
      fields: { received },
    })
    marks.published(node, boot, number)
  }
}
