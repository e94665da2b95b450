import { expect, test } from "vitest"
import { batteryLife } from "../../sim/board/chip/battery.js"
import { ESP32_C3 } from "../../sim/board/chip/figures.js"
import { chain, Network } from "../support/network.js"
import { Job, LoneBoard } from "./rig.js"

/** The millicoulombs that `act` adds. */
function chargeOf({ chip }, act) {
  const before = chip.power.chargeMc
  act()
  return chip.power.chargeMc - before
}

test("a board draws for listening, and more while it computes and sends", () => {
  const board = new LoneBoard()
  expect(chargeOf(board, () => board.runFor(2))).toBeCloseTo(2 * 84, 6)

  const busyUs = board.chip.cpu.busyUs
  const charge = chargeOf(board, () => {
    board.start(Job.SpinSendSpin, 1000)
    board.runFor(1)
  })
  const sendingUs = board.of("transmission")[0].transmission.durationUs
  expect(charge).toBeCloseTo(84 + (12 * (board.chip.cpu.busyUs - busyUs) + (335 - 84) * sendingUs) / 1e6, 6)
})

test.each([
  [1, 1000],
  [60, 1000],
  [43_200, 1000],
])("a sleep of %i s shows the runtime's clock %i ms, and draws the sleeping current", (seconds, shownMs) => {
  const board = new LoneBoard({ cpu: "none", duration: 50_000 })
  const charge = chargeOf(board, () => {
    board.start(Job.Sleep, seconds)
    board.runFor(seconds)
  })
  const [before, after] = board.of("console")
  expect(after.timeUs - before.timeUs).toBe(seconds * 1e6)
  expect(Number(after.line) - Number(before.line)).toBe(shownMs)
  expect(charge).toBeCloseTo(seconds * 0.13, 6)
  expect(board.finish()).toMatchObject({ sleepers: [1], boards: [{ awakeMs: 1000 }] })
})

test("after a sleep the radio stays off until a frame starts it", () => {
  const board = new LoneBoard({ cpu: "none" })
  board.start(Job.Sleep, 1)
  board.runFor(1)
  expect(chargeOf(board, () => board.runFor(1))).toBeCloseTo(ESP32_C3.idleMa, 6)

  const { fromUs } = board.start(Job.SpinSendSpin, 0)
  expect(chargeOf(board, () => board.runFor(0.03))).toBeCloseTo(0.03 * ESP32_C3.radioStartMa, 3)
  board.runFor(1)
  expect(board.of("transmission")[0].timeUs - fromUs).toSatisfy(us => us >= 30_000 && us < 31_000)
  expect(board.chip.power.wakes).toBe(1)
})

test("a board draws nothing while it is off, and a reboot ends its sleep", () => {
  const board = new LoneBoard()
  board.start(Job.Sleep, 600)
  board.runFor(1)
  board.apply({ kill: 1 })
  expect(chargeOf(board, () => board.runFor(5))).toBe(0)
  board.apply({ reboot: 1 })
  board.runFor(2)
  expect(board.board(1).live).toBe(true)
  expect(board.chip.power.timeIn("listening")).toBeGreaterThan(1.5e6)
})

test("a fast crystal makes a timer early", () => {
  const waitUs = crystalPpm => {
    const board = new LoneBoard({ cpu: "none" }, { crystalPpm })
    const { fromUs } = board.start(Job.Wait, 50_000)
    board.runFor(51)
    return board.of("console")[0].timeUs - fromUs
  }
  expect((waitUs(0) - waitUs(1000)) / 1000).toSatisfy(ms => Math.abs(ms - 50) < 2)
})

test("each seed spreads the crystals in its own way", () => {
  const links = chain([...Array(30).keys()])
  const errorsWith = seed =>
    [...new Network({ engine: "native", links, seed, crystalSpreadPpm: 20 }).boards.values()].map(
      board => board.crystalPpm,
    )
  const errors = errorsWith(1)
  expect([Math.min(...errors), Math.max(...errors)]).toSatisfy(
    ([low, high]) => low >= -20 && high <= 20 && high - low > 30,
  )
  expect(errorsWith(1)).toEqual(errors)
  expect(errorsWith(2)).not.toEqual(errors)
})

test("battery life is rounded down, in hours or days", () => {
  expect([84, 0.22, 0.05, 1500].map(batteryLife)).toEqual(["23 hours", "378 days", "1,666 days", "1 hour"])
})
