// The packets of network time. See docs/time.md.
// Both travel as reports do, since relays of every release add to a report's age the time for which they held it.

import { setBoot } from "../../messaging/packets.js"
import { newBuffer } from "../../wire/bytes.js"
import { addFlag, answerTo, Flag, Kind, PartAt, Port, RELIABLE_ID, trailStart } from "../../wire/packets.js"
import { newReport, transitMs } from "../reports/packets.js"

export const enum TimePort {
  Question = Port.Time,
  Answer = Port.Time + 1,
}

/** A question has an answer's length, so that both take as long on the air. No batch of readings is so short. */
const enum TimeAt {
  Port = PartAt.End,
  Nonce = PartAt.End + 1,
  /** The gateway's time as the question came and the answer was made. */
  Utc = PartAt.End + 5,
  /** Milliseconds for which relays held the question, and for which its sender is to ask no more. */
  Held = PartAt.End + 13,
  Pause = PartAt.End + 15,
  End = PartAt.End + 17,
}

/** The nonce tells one exchange from another, so all have the id that a message is least likely to have. */
const PACKET_ID = RELIABLE_ID - 1
/** UTC takes two 32-bit words: so many of these milliseconds, and the rest. */
const UTC_UNIT = 0x1000000

export function getUtc(bytes: Buffer, at: number): number {
  return bytes.getAt(at, "i32") * UTC_UNIT + bytes.getAt(at + 4, "i32")
}

export function setUtc(bytes: Buffer, at: number, utcMs: number): void {
  const units = Math.floor(utcMs / UTC_UNIT)
  bytes.setAt(at, "i32", units)
  bytes.setAt(at + 4, "i32", utcMs - units * UTC_UNIT)
}

export function isTimePacket(report: Buffer, port: TimePort): boolean {
  return trailStart(report) === TimeAt.End && report[TimeAt.Port] === port
}

export function newQuestion(from: number, to: number, boot: number, now: number, nonce: number): Buffer {
  const question = newReport(newBuffer(TimeAt.End - PartAt.End), from, to, PACKET_ID, boot, now)
  question[TimeAt.Port] = TimePort.Question
  question.setAt(TimeAt.Nonce, "i32", nonce)
  return question
}

export function newAnswer(
  question: Buffer,
  boot: number,
  now: number,
  utcMs: number,
  pauseMs: number,
): Buffer {
  const answer = answerTo(question, Kind.Data, TimeAt.End)
  addFlag(answer, Flag.Parted | Flag.Report)
  answer.blitAt(PartAt.Age, question, PartAt.Age, TimeAt.Utc - PartAt.Age)
  setBoot(answer, boot)
  answer.setAt(PartAt.Age, "u16", now & 0xffff)
  answer[TimeAt.Port] = TimePort.Answer
  setUtc(answer, TimeAt.Utc, utcMs)
  answer.setAt(TimeAt.Held, "u16", transitMs(question, now))
  answer.setAt(TimeAt.Pause, "u16", pauseMs)
  return answer
}

export function nonceOf(answer: Buffer): number {
  return answer.getAt(TimeAt.Nonce, "i32")
}

export function utcOf(answer: Buffer): number {
  return getUtc(answer, TimeAt.Utc)
}

export function questionHeldMs(answer: Buffer): number {
  return answer.getAt(TimeAt.Held, "u16")
}

export function pauseOf(answer: Buffer): number {
  return answer.getAt(TimeAt.Pause, "u16")
}
