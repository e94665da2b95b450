import type { LogRow } from "../log-format.js"
import { EntryAt, isSurveyData, SurveyReportAt } from "../../../src/programs/survey/formats.js"
import { newUsbMessage, ReportAt, UsbAt, UsbType } from "../../../src/programs/usb/messages.js"
import { MAX_COST, mpOf } from "../../../src/routing/mp.js"
import { RSSI_PER_DB } from "../../../src/wire/records.js"
import type { Board } from "../../usb/board.js"
import type { Annotations } from "./annotations.js"
import type { LogFile } from "./log-file.js"

export interface SurveyOptions {
  walk: boolean
  /** In a simulation, the tape measure: the distance of a link for which none was typed. */
  measure?: (row: LogRow) => number | undefined
  logged(rows: readonly LogRow[]): void
  notice(text: string): void
}

/** Writes what a survey board reports to the log, until `stop`. A report is acknowledged only once it is there. */
export async function logSurvey(
  board: Board,
  log: LogFile,
  annotations: Annotations,
  options: SurveyOptions,
  stop: AbortSignal,
): Promise<void> {
  await board.run(
    {
      started: ({ node, channel }) => {
        annotations.home = node
        options.notice(`logging through node ${node}, on channel ${channel}, to ${log.path}`)
        if (options.walk) board.send(newUsbMessage(UsbType.Walk, UsbAt.Body))
      },
      message: (message, timeMs) => {
        if (message[UsbAt.Type] !== UsbType.Report) return
        const rows = rowsOf(message, timeMs, board.identity?.channel ?? 0, options.walk).map(row => {
          const { distanceM, note } = annotations.annotate(row)
          return { ...row, note, distanceM: distanceM ?? options.measure?.(row) }
        })
        log.append(rows)
        options.logged(rows)
      },
      overflowed: count =>
        options.notice(`the board had no room for ${count} reports while nothing read them`),
      notice: options.notice,
      tick: () => {},
    },
    stop,
  )
}

function rowsOf(message: Buffer, timeMs: number, channel: number, walk: boolean): LogRow[] {
  const report = message.subarray(ReportAt.Report)
  if (!isSurveyData(report, SurveyReportAt.Entries)) return []
  // Means that the board queued before the walk test began do not belong in it.
  if (walk && !report[SurveyReportAt.Walk]) return []
  const rows: LogRow[] = []
  for (let at: number = SurveyReportAt.Entries; at + EntryAt.End <= report.length; at += EntryAt.End) {
    const field = (offset: EntryAt) => report.readUInt16LE(at + offset)
    const [heard, lost, cost] = [field(EntryAt.Heard), field(EntryAt.Lost), field(EntryAt.Cost)]
    if (heard + lost === 0) continue
    rows.push({
      timeMs: timeMs - ((report.readUInt16LE(SurveyReportAt.Clock) - field(EntryAt.Clock)) & 0xffff),
      sender: field(EntryAt.Sender),
      receiver: message.readUInt16LE(ReportAt.Receiver),
      rssiDbm: heard > 0 ? report.readInt16LE(at + EntryAt.Rssi) / RSSI_PER_DB : undefined,
      mp: heard > 0 && cost < MAX_COST ? mpOf(cost) : undefined,
      heard,
      lost,
      channel,
    })
  }
  return rows
}
