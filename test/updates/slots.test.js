import { describe, expect, test } from "vitest"
import { bundledProgram, compileProgram } from "../../sim/board/engine/compiler.js"
import { FIRST_PROGRAM_AT, storedProgram } from "../../sim/board/engine/store-format.js"
import { SLOT_BYTES } from "../../sim/board/slots/manifest.js"
import { cutEachWrite, UPDATES } from "./power-cuts.js"
import {
  FLASHED,
  give,
  givePage,
  INQUIRE,
  programOf,
  releaseOf,
  STORE,
  storeWith,
  update,
} from "./releases.js"
import { booted, BridgeSlots } from "./slot-rig.js"
import { VECTORS } from "./vectors.js"

const [OLDER, OLD, NEW] = [1, 2, 3].map(seed => programOf(4096, seed))

describe.for(["the simulator's slots", "the bridge's slots, byte for byte with the simulator's"])(
  "%s",
  name => {
    const bridgeIn = context => (name.startsWith("the bridge") ? context : undefined)

    for (const [title, vector] of Object.entries(VECTORS))
      test(title, context => vector(booted(STORE, bridgeIn(context))))
  },
)

test.for(UPDATES)("in the simulator, a power cut in $name leaves the old program or the new", kind =>
  cutEachWrite(kind),
)

test("a program is stored as the runtime itself stores it", () => {
  const stored = storedProgram(compileProgram(bundledProgram("programs/mp-aomdv")))
  expect(stored.equals(FLASHED)).toBe(true)
})

describe("the bridge", () => {
  function expectNoSlots(bridge) {
    expect(bridge.boot()).toMatchObject({ runs: FIRST_PROGRAM_AT })
    expect(bridge.offersUpdates).toBe(false)
    expect(bridge.send(INQUIRE)).toEqual({ records: [], writes: 0 })
  }

  test("offers updates only with a public key", context => {
    expectNoSlots(new BridgeSlots(storeWith(undefined), context))
    expect(booted(STORE, context).bridge.offersUpdates).toBe(true)
  })

  test("offers none while a program from USB overflows its slot", context => {
    const store = Buffer.from(STORE)
    store.writeUInt32LE(SLOT_BYTES + 32, store.indexOf("*prog") + 20)
    expectNoSlots(new BridgeSlots(store, context))
  })

  test("runs what USB deploys, and still refuses older releases", context => {
    const rig = booted(STORE, context)
    update(rig, releaseOf(OLD, 105))
    const { bridge } = rig
    bridge.board("deploy", FLASHED.length)
    expect(bridge.boot().runs).toBe(FIRST_PROGRAM_AT)
    const alone = { do: (method, argument) => bridge[method](argument) }
    expect(givePage(alone, 0, releaseOf(OLDER, 104)[0])).toMatchObject({
      serial: 105,
      held: 0,
      refusal: "older",
    })
    expect(give(alone, releaseOf(NEW, 106)).phase).toBe("due")
  })
})
