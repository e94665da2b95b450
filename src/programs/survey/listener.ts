import { FIRST_ROW, RowAt, Table } from "../../link/table.js"
import { copyOf } from "../../wire/bytes.js"
import { BEACON_MS, BeaconAt, EntryAt, newSurveyData, SurveyReportAt } from "./formats.js"

/** When all are taken, a new neighbour must wait until one has been silent for `GIVE_WAY_MS`. */
const MAX_NEIGHBOURS = 64
const GIVE_WAY_MS = 30_000
/** A silent neighbour's beacons count as lost for this long, which covers a walk out of range and back. */
const FORGET_MS = 1_800_000
/** A beacon is overdue this many periods after the last: it may come late in its own, and wait for the air. */
const GRACE_PERIODS = 2

const enum CountAt {
  HeardAt = RowAt.KeepUntil,
  Boot = 10,
  /** The number of the last beacon heard, and how many since then have been written off as overdue. */
  Number = 12,
  Overdue = 14,
  /** These three are since the last entry. */
  Heard = 16,
  Lost = 18,
  RssiSum = 20,
  End = 24,
}

/** Counts each neighbour's beacons, heard and lost, and writes the counts up as reports. */
export class BeaconListener {
  private readonly table = new Table(MAX_NEIGHBOURS, CountAt.End)
  private readonly report = newSurveyData(SurveyReportAt.Entries + 2 * MAX_NEIGHBOURS * EntryAt.End)
  private reportBytes: number = SurveyReportAt.Entries
  private walk = false

  constructor(private readonly costOf: (neighbour: number) => number) {}

  /** Switches between an entry for each beacon and one for each neighbour. What was counted so far is dropped. */
  setWalk(walk: boolean, now: number): void {
    this.takeReport(now)
    this.walk = walk
  }

  isWalking(): boolean {
    return this.walk
  }

  heard(from: number, beacon: Buffer, rssi: number, now: number): void {
    const { table } = this
    const { rows } = table
    const number = beacon.getAt(BeaconAt.Number, "u16")
    const boot = beacon.getAt(BeaconAt.Boot, "u16")
    let row = table.find(from)
    if (row && rows.getAt(row + CountAt.Boot, "u16") === boot && this.isRemembered(row, now)) {
      const ahead = (number - rows.getAt(row + CountAt.Number, "u16")) & 0xffff
      if (ahead === 0 || ahead >= 0x8000) return
      this.countLost(row, ahead - 1, now)
    }
    row = row || table.claim(from, now, Math.max(0, now - GIVE_WAY_MS))
    if (!row) return
    rows.setAt(row + CountAt.HeardAt, "u32", now)
    rows.setAt(row + CountAt.Boot, "u16", boot)
    rows.setAt(row + CountAt.Number, "u16", number)
    rows.setAt(row + CountAt.Overdue, "u16", 0)
    rows.setAt(row + CountAt.Heard, "u16", rows.getAt(row + CountAt.Heard, "u16") + 1)
    rows.setAt(row + CountAt.RssiSum, "i32", rows.getAt(row + CountAt.RssiSum, "i32") + rssi)
    if (this.walk) this.writeEntry(row, now)
  }

  /** All that was counted since the last report; undefined if that is nothing. */
  takeReport(now: number): Buffer | undefined {
    const { rows } = this.table
    for (let row = FIRST_ROW; row < rows.length; row += CountAt.End) {
      if (!this.isRemembered(row, now)) continue
      const silentPeriods = Math.floor((now - rows.getAt(row + CountAt.HeardAt, "u32")) / BEACON_MS)
      this.countLost(row, silentPeriods - GRACE_PERIODS, now)
      this.writeEntry(row, now)
    }
    if (this.reportBytes === SurveyReportAt.Entries) return undefined
    const report = copyOf(this.report, 0, this.reportBytes)
    report[SurveyReportAt.Walk] = this.walk ? 1 : 0
    report.setAt(SurveyReportAt.Clock, "u16", now & 0xffff)
    this.reportBytes = SurveyReportAt.Entries
    return report
  }

  private isRemembered(row: number, now: number): boolean {
    const heardAt = this.table.rows.getAt(row + CountAt.HeardAt, "u32")
    return heardAt > 0 && now - heardAt < FORGET_MS
  }

  /** `missed` beacons are missing since the last one heard; some may have been counted before. */
  private countLost(row: number, missed: number, now: number): void {
    const { rows } = this.table
    const news = missed - rows.getAt(row + CountAt.Overdue, "u16")
    if (news <= 0) return
    rows.setAt(row + CountAt.Overdue, "u16", missed)
    rows.setAt(row + CountAt.Lost, "u16", rows.getAt(row + CountAt.Lost, "u16") + news)
    if (this.walk) this.writeEntry(row, now - BEACON_MS)
  }

  private writeEntry(row: number, time: number): void {
    const { rows } = this.table
    const { report, reportBytes: at } = this
    const heard = rows.getAt(row + CountAt.Heard, "u16")
    const lost = rows.getAt(row + CountAt.Lost, "u16")
    if (heard + lost === 0 || at === report.length) return
    const sender = rows.getAt(row, "i32")
    report.setAt(at + EntryAt.Sender, "u16", sender)
    report.setAt(at + EntryAt.Heard, "u16", heard)
    report.setAt(at + EntryAt.Lost, "u16", lost)
    report.setAt(
      at + EntryAt.Rssi,
      "i16",
      Math.round(rows.getAt(row + CountAt.RssiSum, "i32") / (heard || 1)),
    )
    report.setAt(at + EntryAt.Cost, "u16", this.costOf(sender))
    report.setAt(at + EntryAt.Clock, "u16", time & 0xffff)
    this.reportBytes += EntryAt.End
    rows.fillAt(row + CountAt.Heard, CountAt.End - CountAt.Heard, 0)
  }
}
