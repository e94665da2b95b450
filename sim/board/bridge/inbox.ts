// The frames that the radio has heard and the node has yet to be given, as in boards/espnow/inbox.c.

import { newRecord, ReceivedAt, RecordType, RSSI_PER_DB, StatusAt } from "../../../src/wire/records.js"
import { US_PER_S } from "../../scheduler.js"

/** Further frames are dropped and counted. */
const MAX_WAITING = 16
const STATUS_GAP_US = US_PER_S

export class Inbox {
  /** How many more frames the node will take. */
  credits = 0
  /** Received records, and when each has come through the driver. */
  private readonly records: Buffer[] = []
  private readonly readyAt: number[] = []
  private dropped = 0
  private droppedTold = 0
  private statusAt = -Infinity

  get empty(): boolean {
    return this.records.length === 0
  }

  /** When it next has a record for the node. */
  get dueUs(): number {
    const frameAt = this.credits > 0 && this.readyAt.length > 0 ? this.readyAt[0] : Infinity
    return this.dropped === this.droppedTold ? frameAt : Math.min(frameAt, this.statusAt)
  }

  /** False if there was no room. */
  put(from: number, payload: Uint8Array, rssiDbm: number, readyAt: number): boolean {
    if (this.records.length === MAX_WAITING) {
      this.dropped++
      return false
    }
    const record = newRecord(RecordType.Received, ReceivedAt.Payload + payload.length)
    record[ReceivedAt.Mac] = 2
    record[ReceivedAt.Mac + 4] = from >> 8
    record[ReceivedAt.Mac + 5] = from & 0xff
    record.setAt(ReceivedAt.Rssi, "i16", Math.round(rssiDbm * RSSI_PER_DB))
    record.set(payload, ReceivedAt.Payload)
    this.records.push(record)
    this.readyAt.push(readyAt)
    return true
  }

  /** The next record that is due, if it has at most `room` bytes. */
  take(nowUs: number, room: number): Buffer | undefined {
    if (this.dropped !== this.droppedTold && nowUs >= this.statusAt && room >= StatusAt.End) {
      const status = newRecord(RecordType.Status, StatusAt.End)
      status.setAt(StatusAt.Dropped, "u32", (this.droppedTold = this.dropped))
      this.statusAt = nowUs + STATUS_GAP_US
      return status
    }
    if (this.credits === 0 || this.empty || this.readyAt[0] > nowUs || this.records[0].length > room) return
    this.credits--
    this.readyAt.shift()
    return this.records.shift()
  }
}
