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
import type { FeatureMaker, GatewayCore, GatewayFeature } from "./feature.js"
import { ReadingMarks } from "./reading-marks.js"
import { Twins } from "./twins.js"

/** Publishes each reading that sensors report, once, with the time at which it was taken. */
class Reports implements GatewayFeature {
  readonly wants = Feature.Reports
  private readonly marks: ReadingMarks
  private readonly twins: Twins

  constructor(private readonly gateway: GatewayCore) {
    const notice = (text: string): void => gateway.notice(text)
    this.marks = new ReadingMarks(gateway.folder, notice)
    this.twins = new Twins(notice)
  }

  message(message: Buffer, timeMs: number): void {
    const batch = message.subarray(BatchMessageAt.Batch)
    if (message[UsbAt.Type] === ReportsType.Batch && batchEnd(batch) > 0) this.publish(batch, timeMs)
  }

  stop(): void {
    this.marks.save()
  }

  private publish(batch: Buffer, receivedMs: number): void {
    const { gateway, marks } = this
    const node = batchOrigin(batch)
    const boot = batchBoot(batch)
    const wanted = marks.wanted(node, boot)
    const lost = batchLoss(batch, wanted)
    const received = iso(receivedMs)
    if (lost > 0) gateway.emit({ type: "overflow", time: received, queue: "node", node, lost })
    let number = batchFirst(batch)
    for (let at: number = BatchAt.Readings; at < batch.length; at = readingAfter(batch, at), number++) {
      if (number < wanted) continue
      const timeMs = receivedMs - readingAge(batch, at)
      const [form, payload] = [readingForm(batch, at), readingPayload(batch, at)]
      gateway.publish({ node, id: readingId(batch, number), timeMs, form, payload, fields: { received } })
      marks.published(node, boot, number)
      this.twins.saw(node, boot, timeMs)
    }
  }
}

export const reports: FeatureMaker = gateway => new Reports(gateway)

/** Keeps back a reading in one of the stack's own forms that no feature has taken, as from a later release. */
export const unknownForms: FeatureMaker = () => ({ reading: ({ form = Form.Plain }) => form >= Form.Health })
