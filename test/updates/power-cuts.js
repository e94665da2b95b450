// A whole update, with the power cut in each of its writes in turn, and in four ways.

import { expect } from "vitest"
import { FIRST_PROGRAM_AT } from "../../sim/board/engine/store-format.js"
import { ask, CONFIRM, FLASHED, give, INSTALL, programOf, releaseOf, STORE, update } from "./releases.js"
import { booted, PowerCut, Rig, TEARS } from "./slot-rig.js"

const [OLDER, OLD, NEW] = [1, 2, 3].map(seed => programOf(4096, seed))

export const UPDATES = [
  { name: "a first update", storeOf: () => STORE, old: FLASHED, isSound: true },
  { name: "a third", storeOf: veteran, old: OLD, isSound: true },
  { name: "a third that fails", storeOf: veteran, old: OLD, isSound: false },
]

/** With a test's context, the bridge's slots go through it too. Each boot is then a process, so the tears take turns. */
export function cutEachWrite({ storeOf, old, isSound }, context) {
  const store = storeOf()
  const release = releaseOf(NEW, 103)
  const uncut = new Rig(store)
  runUpdate(uncut, release, isSound)
  // An erase and a write for the label and each of two pages; then three marks.
  expect(uncut.writes).toBe(9)

  const tears = Object.keys(TEARS)
  for (let after = 0; after < uncut.writes; after++) {
    for (const tear of context ? [tears[after % tears.length]] : tears) {
      const rig = new Rig(store, context)
      expect(() => runUpdate(rig, release, isSound, { after, tear })).toThrow(PowerCut)
      rig.boot()
      const { phase, serial } = ask(rig)
      expect(rig.runs(phase === "onTrial" ? NEW : old), `${tear} after ${after}`).toBe(true)
      expect(serial).toBeGreaterThanOrEqual(old === OLD ? 102 : 100)
      expect(rig.directory.equals(store.subarray(0, FIRST_PROGRAM_AT))).toBe(true)

      runUpdate(rig, release, isSound)
      rig.boot()
      expect([rig.runs(isSound ? NEW : old), ask(rig).phase]).toEqual([true, isSound ? "updated" : "threw"])
    }
  }
}

/** A board that has been updated twice, so that both its slots have labels. */
function veteran() {
  const rig = booted(STORE)
  update(rig, releaseOf(OLDER, 101))
  update(rig, releaseOf(OLD, 102))
  return rig.simulated.bytes
}

/** Takes a board through a whole update, from wherever it stands. The power fails after `cut.after` writes. */
function runUpdate(rig, release, isSound, cut) {
  const first = rig.writes
  const boot = () => rig.boot(cut && { ...cut, after: cut.after - (rig.writes - first) })
  boot()
  if (ask(rig).phase !== "onTrial" && give(rig, release).phase === "due") {
    rig.do("send", INSTALL)
    boot()
  }
  if (isSound) rig.do("send", CONFIRM)
  else rig.do("panic")
}
