// The packets of reports. See docs/reports.md.

import { copyOf } from "../../wire/bytes.js"
import {
  answerTo,
  Flag,
  Kind,
  MessageAt,
  newPacket,
  newServicePacket,
  PacketAt,
  PartAt,
  Port,
  ServiceAt,
  trailStart,
} from "../../wire/packets.js"
import { BatchAt } from "./batch.js"

/** A gateway announces itself at least this often, which is less than a route lasts by default. */
export const MAX_ANNOUNCEMENT_GAP_MS = 480_000

export const enum ReportPort {
  /** From a gateway, back along a report's trail: the batch is safe. */
  Confirmation = Port.Reports,
  /** From a sensor to its neighbours, and on from them to a gateway: announce yourself. */
  Call = Port.Reports + 1,
}

export const enum ConfirmationAt {
  /** The batch's origin and boot, and the number after its last reading. */
  Origin = ServiceAt.Body,
  Boot = ServiceAt.Body + 2,
  Next = ServiceAt.Body + 6,
  /** Milliseconds for which the sender is to send no more. */
  Pause = ServiceAt.Body + 10,
  End = ServiceAt.Body + 12,
}

/**
 * A report is a Data packet, so that relays of every release count its age. It poses as the first part of a
 * message that is one byte longer: a node that collects no reports delivers nothing, and answers with a Receipt.
 * `boot` is the outbox's, or that node would take the sender for two boards with one id.
 */
export function newReport(
  batch: Buffer,
  from: number,
  to: number,
  id: number,
  boot: number,
  now: number,
): Buffer {
  const report = newPacket(Kind.Data, PartAt.End + batch.length, from, to, id)
  report[PacketAt.Flags] = Flag.Parted | Flag.Trailed | Flag.Report
  report.setAt(MessageAt.Boot, "u16", boot)
  report.setAt(PartAt.Age, "u16", now & 0xffff)
  report.setAt(PartAt.MessageBytes, "u16", batch.length + 1)
  report.setAt(PartAt.PartBytes, "u16", batch.length)
  report.blitAt(PartAt.End, batch, 0, batch.length)
  return report
}

export function batchIn(report: Buffer): Buffer {
  return copyOf(report, PartAt.End, Math.max(0, trailStart(report) - PartAt.End))
}

/** How long a report that has arrived took on its way. */
export function transitMs(report: Buffer, now: number): number {
  return (now - report.getAt(PartAt.Age, "u16")) & 0xffff
}

export function newConfirmation(report: Buffer, batch: Buffer, end: number): Buffer {
  const confirmation = answerTo(report, Kind.Service, ConfirmationAt.End)
  confirmation[ServiceAt.Port] = ReportPort.Confirmation
  confirmation.blitAt(ConfirmationAt.Origin, batch, BatchAt.Origin, BatchAt.First)
  confirmation.setAt(ConfirmationAt.Next, "u32", end)
  return confirmation
}

/** Like a report, it has the flag that keeps a packet from waiting for a route, and so from causing floods. */
export function newCall(from: number, to: number): Buffer {
  const call = newServicePacket(ReportPort.Call, ServiceAt.End, from, to, 0)
  call[PacketAt.Flags] = Flag.Report
  return call
}
