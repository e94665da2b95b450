// What a board's program slots must do. The simulator's and the bridge's are both held to each.

import { expect } from "vitest"
import { SLOT_BYTES } from "../../sim/board/slots/manifest.js"
import { newSigningKey } from "../../tools/fleet/signing-key.js"
import * as r from "./releases.js"

const { ask, FLASHED, give, givePage, install, programOf, releaseOf, update } = r
const [A, B, C] = [1, 2, 3].map(seed => programOf(8192, seed))

const flipped = (bytes, at) =>
  Buffer.from(bytes).fill(
    bytes.at(at) ^ 1,
    (at + bytes.length) % bytes.length,
    ((at + bytes.length) % bytes.length) + 1,
  )

/** Nothing that `action` does may reach the flash. */
function writesNothing(rig, action) {
  const before = rig.writes
  action()
  expect(rig.writes).toBe(before)
}

export const VECTORS = {
  "the records have these bytes"(rig) {
    const version = FLASHED.toString("hex", 12, 16)
    const answers = hex => rig.do("send", Buffer.from(hex.replaceAll(" ", ""), "hex")).records.join()
    expect(answers("0300 10 0700")).toBe(`0f0090 64000000 00 00 01 00 ffff ${version}`.replaceAll(" ", ""))
    const release = releaseOf(A, 0x0201)
    expect(release[0].toString("hex", 0, 18)).toBe(
      "4d505531 01020000 80200000 0100 0100 0100".replaceAll(" ", ""),
    )
    expect(release[0].toString("hex", 18 + 3 * 32, release[0].length - 64)).toBe("07000700")
    give(rig, release)
    expect(answers("0300 10 0700")).toBe(`0f0090 01020000 04 04 03 00 0100 ${version}`.replaceAll(" ", ""))
    expect(answers("0700 13 01020000 01 14")).toBe(`68009101020000011415${A.toString("hex", 4000, 4096)}`)
    expect(answers("0700 13 01020000 03 00")).toBe(`88009101020000030001${A.toString("hex", 8192)}`)
    expect(answers("0700 13 01020000 00 00")).toBe(`be009101020000000001${release[0].toString("hex")}`)
  },

  "a piece that is not held is answered with none"(rig) {
    givePage(rig, 0, releaseOf(A, 101)[0])
    for (const piece of ["650000000100", "650000000001", "640000000000", "65000000ffff"])
      expect(rig.do("send", r.record(0x13, piece)).records).toEqual([`080091${piece}00`])
  },

  "updates take the two slots in turn, and leave the settings alone"(rig) {
    for (const [index, program] of [A, B, programOf(SLOT_BYTES - 128), C].entries()) {
      install(rig, releaseOf(program, 101 + index))
      expect([rig.runs(program), ask(rig).phase]).toEqual([true, "onTrial"])
      expect(ask(rig, r.CONFIRM).phase).toBe("updated")
      expect(rig.do("reach", 600_000).ended).toBeUndefined()
      expect(rig.do("panic").ended).toBeUndefined()
      rig.boot()
      expect([rig.runs(program), ask(rig).phase]).toEqual([true, "updated"])
    }
    expect(rig.directory.equals(r.STORE.subarray(0, rig.directory.length))).toBe(true)
  },

  "a program that throws on trial is replaced at once, and not tried again"(rig) {
    const release = releaseOf(A, 101)
    install(rig, release)
    expect(rig.do("panic").ended).toBe("reset")
    rig.boot()
    expect([rig.runs(FLASHED), ask(rig).phase]).toEqual([true, "threw"])
    writesNothing(rig, () => {
      expect(ask(rig, r.INSTALL).phase).toBe("threw")
      expect(ask(rig, r.CONFIRM).phase).toBe("threw")
      expect(givePage(rig, 0, release[0]).refusal).toBe("older")
    })
  },

  "one that has not confirmed in two minutes gives way to the last that did"(rig) {
    update(rig, releaseOf(A, 101))
    install(rig, releaseOf(B, 102))
    expect(rig.do("reach", 119_999).ended).toBeUndefined()
    expect(rig.do("reach", 120_000).ended).toBe("reset")
    rig.boot()
    expect([rig.runs(A), ask(rig).phase]).toEqual([true, "unheard"])
  },

  "a trial has three boots"(rig) {
    install(rig, releaseOf(A, 101))
    rig.boot()
    rig.boot()
    expect(rig.runs(A)).toBe(true)
    rig.boot()
    expect([rig.runs(FLASHED), ask(rig).phase]).toEqual([true, "keptRestarting"])
  },

  "the way back is not written over during a trial"(rig) {
    install(rig, releaseOf(A, 101))
    writesNothing(rig, () =>
      expect(give(rig, releaseOf(B, 102))).toMatchObject({ serial: 101, refusal: "untimely" }),
    )
  },

  "a manifest with another's signature, or with any field changed, is refused"(rig) {
    const [manifest] = releaseOf(A, 101)
    const changed = [5, 8, 12, 16, 18, 18 + 3 * 32, -64, -1].map(at => flipped(manifest, at))
    const unsigned = Buffer.from(manifest).fill(0, manifest.length - 64)
    writesNothing(rig, () => {
      for (const bytes of [releaseOf(A, 101, {}, newSigningKey())[0], unsigned, ...changed])
        expect(givePage(rig, 0, bytes)).toMatchObject({ serial: 100, held: 0, refusal: "forged" })
    })
  },

  "so is one that would not fit, even if it is signed"(rig) {
    const scattered = Array.from({ length: 1000 }, (_, index) => 2 * index)
    const pages = [
      releaseOf(programOf(SLOT_BYTES - 96), 101)[0],
      releaseOf(Buffer.alloc(0), 101)[0],
      releaseOf(A, 101, { offered: scattered })[0].subarray(0, 4096),
      flipped(releaseOf(A, 101)[0], 0),
      Buffer.concat([Buffer.from("MPU1"), Buffer.alloc(196, 0xff)]),
    ]
    writesNothing(rig, () => pages.forEach(page => expect(givePage(rig, 0, page).refusal).toBe("malformed")))
  },

  "a manifest cannot be changed while it is being checked"(rig) {
    const release = releaseOf(A, 101)
    r.stagePage(rig, release[0])
    rig.do("holdChecks", true)
    expect(rig.do("send", r.commit(0)).records).toEqual([])
    r.stagePage(rig, releaseOf(B, 999, {}, newSigningKey())[0])
    expect(r.readState(rig.do("holdChecks", false).records[0])).toMatchObject({ serial: 101, held: 1 })
    expect(give(rig, release).phase).toBe("due")
  },

  "an older release is refused: than the board, than the one it runs, and than one it only carries"(rig) {
    const refusal = serial => givePage(rig, 0, releaseOf(C, serial)[0]).refusal
    writesNothing(rig, () => expect([99, 100].map(refusal)).toEqual(["older", "older"]))
    update(rig, releaseOf(A, 105))
    writesNothing(rig, () => expect([101, 105].map(refusal)).toEqual(["older", "older"]))
    give(rig, releaseOf(B, 110, { ordered: [] }))
    rig.boot()
    writesNothing(rig, () => expect([106, 110].map(refusal)).toEqual(["older", "older"]))
  },

  "a page is written only if it is the manifest's next, and only once"(rig) {
    const release = releaseOf(A, 101)
    writesNothing(rig, () => expect(givePage(rig, 1, release[1]).refusal).toBe("untimely"))
    givePage(rig, 0, release[0])
    writesNothing(rig, () => {
      for (const at of [0, -1]) expect(givePage(rig, 1, flipped(release[1], at)).refusal).toBe("altered")
      expect(givePage(rig, 1, release[2]).refusal).toBe("altered")
      expect(givePage(rig, 2, release[2]).refusal).toBe("untimely")
      expect(ask(rig, r.INSTALL).phase).toBe("lacking")
    })
    give(rig, release)
    writesNothing(rig, () => {
      for (const page of [1, 3, 4, 255])
        expect(givePage(rig, page, release[page] ?? A).refusal).toBe("untimely")
    })
  },

  "only a board that is ordered to installs it"(rig) {
    const phaseFor = (serial, terms) => give(rig, releaseOf(A, serial, terms)).phase
    expect(phaseFor(101, { ordered: [6, 8] })).toBe("carrying")
    writesNothing(rig, () => expect(ask(rig, r.INSTALL).phase).toBe("carrying"))
    expect(phaseFor(102, { ordered: [6], offered: [7, 8] })).toBe("offered")
    writesNothing(rig, () => expect(ask(rig, r.INSTALL).phase).toBe("offered"))
    expect(phaseFor(103, { ordered: [2, 5, 6, 7, 8], offered: [9] })).toBe("due")
  },

  "pages are kept across a restart, and across releases of one program"(rig) {
    const release = releaseOf(A, 101)
    for (const page of [0, 1, 2]) givePage(rig, page, release[page])
    rig.boot()
    expect(ask(rig)).toMatchObject({ serial: 101, held: 3 })
    expect(givePage(rig, 0, releaseOf(A, 102)[0])).toMatchObject({ serial: 102, held: 3 })
  },

  "the running program is copied to be passed on, and not installed again"(rig) {
    update(rig, releaseOf(A, 101))
    expect(givePage(rig, 0, releaseOf(A, 102)[0])).toMatchObject({ held: 4, phase: "offered" })
    rig.boot()
    expect(rig.runs(A)).toBe(true)
  },

  "a short record ends the connection, and an unknown one is skipped"(rig) {
    expect(rig.do("send", r.record(0x1f, "00"))).toEqual({ records: [], writes: 0 })
    expect(rig.do("send", r.record(0x12)).ended).toBe("error")
  },
}
