import { expect, test } from "vitest"
import { LeavesType } from "../../src/programs/usb/leaves.js"
import { Form } from "../../src/services/reports/batch.js"
import { Leaves } from "../../tools/gateway/leaves.js"
import { scratchFolder } from "../support/programs.js"

const HOUR_MS = 3_600_000

function startRun(folder) {
  const run = { nowMs: 0, sent: [], silences: new Map(), results: [] }
  run.leaves = new Leaves({
    folder,
    present: true,
    now: () => run.nowMs,
    offers: () => true,
    send: message => run.sent.push(message),
    allowSilence: (node, ms) => run.silences.set(node, ms),
    finish: (command, error) => run.results.push(error),
  })
  run.leaves.started()
  return run
}

function tellSleep({ leaves }, node, ms) {
  leaves.reading({ node, form: Form.Sleep, timeMs: 0, payload: Buffer.from(Uint32Array.of(ms).buffer) })
}

test("a command takes room on the board only as its leaf is about to wake, and ends once if the gateway stops", () => {
  const run = startRun()
  tellSleep(run, 7, HOUR_MS)
  expect(run.leaves.command({ node: 8, payload: Buffer.from("on") })).toBe(false)
  for (const text of ["on", "off"]) run.leaves.command({ node: 7, payload: Buffer.from(text) })
  expect(run.sent).toEqual([])
  run.nowMs = 0.9 * HOUR_MS
  run.leaves.tick()
  expect(run.sent.map(message => message[0])).toEqual([LeavesType.Command])
  run.leaves.stop()
  expect(run.results).toEqual(["outcome unknown: the gateway stopped", "not sent: the gateway stopped"])
})

test("the run after one that was killed knows how long a leaf sleeps", () => {
  const folder = scratchFolder()
  const first = startRun(folder)
  tellSleep(first, 7, HOUR_MS)
  first.leaves.tick()
  expect(startRun(folder).silences.get(7)).toBeGreaterThan(2 * HOUR_MS)
})
