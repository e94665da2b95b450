import { describe, expect, test } from "vitest"
import { SendOutcome } from "../../src/wire/records.js"
import { linesOf, startBoard } from "./bridge-board.js"
import { ALL, at, data, openRadio, PEER, returned, send, sent, state } from "./bridge-talk.js"
import { u32 } from "./record-vectors.js"

const DAY_MS = 86_400_000

const pass = (board, ms) => board("pass", 1000 * ms)
const sleep = ms => `050007${u32(ms)}`
const woke = (slept, hidden) => `090087${u32(slept)}${u32(hidden)}`

/** How much a board's count of "turns", "ticks" or "millis" grows during `act`. */
function growthOf(board, count, act) {
  const before = returned(board(count))
  act()
  return returned(board(count)) - before
}

describe("a program's timer", () => {
  test.for([1, 3, 9, 10, 11, 27])(
    "of %i ms fires when it is due, with the socket closed too",
    (ms, context) => {
      const board = startBoard(context)
      pass(board, 2.4)
      board("timer", ms)
      expect(linesOf("timer", pass(board, 50))).toEqual([String(1000 * (2 + ms))])
    },
  )

  test("costs one turn of the loop beyond the ticks", context => {
    const board = openRadio(startBoard(context))
    board("timer", 55)
    expect(growthOf(board, "turns", () => pass(board, 100))).toBe(11)
  })

  test("that a debugger holds up gets two turns a millisecond, and does not spin the loop", context => {
    const board = startBoard(context)
    board("pause")
    board("timer", 1)
    expect(growthOf(board, "turns", () => pass(board, 100))).toBe(200)
  })

  test("fires when it is due after a sleep", context => {
    const board = openRadio(startBoard(context))
    board("timer", 1007)
    board("write", sleep(60_003))
    expect(linesOf("timer", pass(board, 60_100))).toEqual(["60010000"])
  })
})

test("the bridge's own time limits do not wait for a tick", context => {
  const board = openRadio(startBoard(context))
  pass(board, 3)
  board("write", send(1, PEER))
  expect(data(pass(board, 499))).toBe("")
  expect(data(pass(board, 1))).toBe(sent(1, SendOutcome.Timeout, 500))
  board("no-mem-sends", -1)
  board("write", send(2, PEER))
  expect(data(pass(board, 49))).toBe("")
  expect(data(pass(board, 1))).toBe(sent(2, SendOutcome.Refused, 50))
})

// The stand-in aborts if the chip sleeps with Wi-Fi on, with the LED lit, or past the watchdog's 5 s.
describe("sleep", () => {
  test.for([1000, 4999, 60_000, 40 * 60_000, 80 * 60_000, DAY_MS])(
    "of %i ms shows the runtime one second, and replays no ticks",
    (ms, context) => {
      const board = openRadio(startBoard(context))
      board("control", `${"00".repeat(12)}0400840000200000`)
      const before = returned(board("millis"))
      expect(board("write", sleep(ms))).toContain("asleep")
      expect(growthOf(board, "ticks", () => expect(data(pass(board, ms))).toBe(woke(ms, ms - 1000)))).toBe(1)
      expect(returned(board("millis")) - before).toBe(1000)
      expect(growthOf(board, "ticks", () => pass(board, 100))).toBe(10)
    },
  )

  test("goes on for days, across the wrap of the millisecond clock", context => {
    const board = openRadio(startBoard(context))
    for (let day = 0; day < 60; day++) {
      board("write", sleep(DAY_MS))
      expect(data(pass(board, DAY_MS))).toBe(woke(DAY_MS, DAY_MS - 1000))
      board("write", send(day, PEER))
      expect(data(board("report", 1))).toBe(sent(day, SendOutcome.Ok))
    }
    expect(returned(board("millis"))).toBe(60_000)
  })

  test("leaves the radio off until the next Send, which finds it set up again", context => {
    const board = openRadio(startBoard(context), { power: 34, flags: 1 })
    board("write", send(1, PEER))
    board("report", 1)
    const awake = state(board)
    board("wifi-start-takes", 25_000)
    board("write", sleep(2000))
    pass(board, 2500)
    expect(state(board)).toMatchObject({ wifi: 0, espnow: 0 })
    for (const call of ["scan", "join", "leave"]) expect(linesOf("stock", board(call))).toEqual([])

    expect(board("write", send(2, PEER))).toEqual(["returned 0", `air ${PEER} aa`])
    pass(board, 2)
    expect(data(board("report", 1))).toBe(sent(2, SendOutcome.Ok, 2))
    expect(state(board)).toEqual({ ...awake, restarts: 1 })
  })

  test("gives the program a turn for the last frame's Sent first", context => {
    const board = openRadio(startBoard(context))
    board("write", send(1, ALL) + sleep(2000))
    expect(state(board).wifi).toBe(1)
    expect(board("report", 1)).toEqual([`data ${sent(1, SendOutcome.Ok)}`, "asleep"])
  })

  test("follows a frame that is never reported", context => {
    const board = openRadio(startBoard(context))
    board("write", send(1, PEER) + sleep(2000))
    expect(data(pass(board, 2500))).toBe(sent(1, SendOutcome.Timeout, 500) + woke(2000, 1000))
  })

  test("is tried again if the chip refuses, and hides only the time that it stood still", context => {
    const board = openRadio(startBoard(context))
    board("rejected-sleeps", 3)
    expect(board("write", sleep(5000))).not.toContain("asleep")
    expect(data(pass(board, 5000))).toBe(woke(5000, 3970))
  })

  test.for([
    [1, 3999],
    [3000, 4000],
  ])("lasts its whole time if the chip wakes %i ms early", ([earlyMs, hiddenMs], context) => {
    const board = openRadio(startBoard(context))
    board("wake-early", 1000 * earlyMs)
    board("write", sleep(5000))
    expect(data(pass(board, 4999))).toBe("")
    const lines = pass(board, 1)
    expect(data(lines)).toBe(woke(5000, hiddenMs))
  })

  test("gives Wi-Fi back as it was found, if the program ends with the radio off", context => {
    const board = startBoard(context)
    const before = state(board)
    openRadio(board, { power: 34, flags: 1 })("write", sleep(2000))
    pass(board, 2000)
    board("program", 0)
    at(board, 2010)
    expect(state(board)).toEqual({ ...before, restarts: 1 })
    expect(board("leave")).toContain("stock leave")
    board("program", 1)
    openRadio(board)
  })
})
