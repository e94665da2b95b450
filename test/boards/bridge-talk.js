// What the tests of the bridge say to a board, and how they read its answers.
import { expect } from "vitest"
import { linesOf } from "./bridge-board.js"
import { u16 } from "./record-vectors.js"

export const OWN = "246f28000001"
export const PEER = "246f28000002"
export const ALL = "ffffffffffff"

/** Filter, Hold and Sleep; and Updates, if the store has room for them. */
const OFFERS = "0[7f]00"
export const byte = value => value.toString(16).padStart(2, "0")
export const open = ({ credits = 4, power = 0, flags = 0 } = {}) =>
  `07000101${[credits, power, flags].map(byte).join("")}0100`
export const send = (tag, mac) => `090002${byte(tag)}${mac}aa`
export const sent = (tag, outcome, tookMs = 0) => `070082${byte(tag)}${byte(outcome)}${u16(tookMs)}0000`
export const ready = channel => expect.stringMatching(`^0e00810100${byte(channel)}fa00${OWN}${OFFERS}$`)

export const data = lines => linesOf("data", lines).join("")
export const state = board => JSON.parse(linesOf("state", board("state"))[0])
export const at = (board, ms) => board("time", ms * 1000)

export const returned = lines => Number(linesOf("returned", lines)[0])

export function openRadio(board, options) {
  expect(board("connect", "espnow", 6).slice(-2)).toEqual(["returned 0", "open"])
  expect(data(board("write", open(options)))).toEqual(ready(6))
  return board
}

export function recordsIn(hex) {
  const records = []
  for (let rest = Buffer.from(hex, "hex"); rest.length > 0; rest = rest.subarray(records.at(-1).length))
    records.push(rest.subarray(0, 2 + rest.readUInt16LE()))
  return records
}
