// What the doctor makes of its findings. doctor.long.test.js examines boards.
import { readFileSync } from "node:fs"
import { join } from "node:path"
import { expect, test } from "vitest"
import { loadRadio } from "../../sim/radio/profile-file.js"
import { checkPeer, checkRadio } from "../../tools/doctor/checks.js"
import { runDoctor } from "../../tools/doctor/doctor.js"
import { writeProfile } from "../../tools/doctor/profile.js"
import { checkKey, checkStore } from "../../tools/doctor/store.js"
import { keyFingerprint } from "../../tools/fleet/key-file.js"
import { scratchFile, scratchFolder } from "../support/programs.js"
import { KEY } from "./images.js"

const said = ({ verdict, found, advice = "" }) => `${verdict}: ${found}. ${advice}`

const FLEET = { settings: { channel: 6 }, nodes: [{ id: 1 }] }
test.for([
  [{ id: 1, channel: 6 }, /^ok: node 1, on channel 6/],
  [{}, /^failed: it has no node id.*mpmesh flash/],
  [undefined, /^failed: .*damaged.*mpmesh flash/],
  [{ id: 1, version: 2 }, /^failed: .*later release/],
  [{ id: 1 }, /^failed: .*channel 1, but the fleet is on channel 6/],
  [{ id: 1, channel: 6, longRange: true }, /^failed: .*long-range mode, but/],
  [{ id: 2, channel: 6 }, /^warning: .*does not list/],
])("a store that holds %j", ([settings, verdict]) => {
  expect(said(checkStore(settings, { fleet: FLEET }))).toMatch(verdict)
})

const OURS = { key: { fingerprint: keyFingerprint(Buffer.from(KEY, "hex")), source: "fleet.yaml" } }
test.for([
  ["the fleet's", { key: KEY }, OURS, /^ok: .*as in fleet.yaml/],
  ["another", { key: `${KEY.slice(0, -1)}1` }, OURS, /^failed: .*but fleet.yaml has/],
  ["cut short", { key: KEY.slice(2) }, OURS, /^failed: it has no key of 64/],
  ["missing in a keyed fleet", { open: true }, OURS, /^failed: it has no key/],
  ["missing in an open mesh", { open: true }, {}, /^warning: .*anyone in range/],
])("a key that is %s is told, and never shown", ([, settings, expected, verdict]) => {
  const text = said(checkKey({ id: 1, ...settings }, expected))
  expect(text).toMatch(verdict)
  expect(text).not.toContain(KEY.slice(8, 16))
})

const QUIET = { neighbours: 0, forged: 0, malformed: 0, idConflicts: 0, radioFaults: 0 }
const TRIPS = { peer: 2, rssiDbm: -95, sent: 800, returned: 700, usual: 500, usualMs: 8000 }
test.for([
  [null, { neighbours: 1 }, /^failed: .*does not answer.*txPowerDbm=8/],
  [null, { malformed: 3 }, /^warning: a board in range has no key/],
  [TRIPS, { idConflicts: 1 }, /^failed: .*one id/],
  [TRIPS, { neighbours: 1 }, /^warning: node 2 answered 700 of 800 .*closer/],
])("a second board, with %j and %j", ([trips, air, verdict]) => {
  expect(said(checkPeer(trips, { ...QUIET, ...air }, { key: KEY }))).toMatch(verdict)
})

test("a radio that does not start, or loses frames", () => {
  const stalled = checkRadio({ opened: true, ready: false }, null, { channel: 13 }, "cannot set the channel")
  expect(said(stalled)).toMatch(/^failed: .*channel 13: cannot set the channel.*1 to 11/)
  const lossy = checkRadio({ opened: true, ready: true }, { ...QUIET, radioFaults: 2 }, {})
  expect(said(lossy)).toMatch(/^failed: .*2 frames.*cable/)
})

test.for([
  ["with its comments", "# the orchard\nexponent: 2.5\nstepUs: 9\n", "# the orchard"],
  ["that was pasted from a page", "```yaml\nexponent: 2.5\n```\n", "exponent"],
])("a profile that exists keeps its other keys, %s", ([, text, start]) => {
  const file = scratchFile("site.yaml", text)
  writeProfile(file, { stepUs: 1.5, turnUs: 700 }, "espnow", "a board")
  expect(loadRadio(file)).toMatchObject({ exponent: 2.5, stepUs: 1.5, turnUs: 700 })
  expect(readFileSync(file, "utf8").startsWith(start)).toBe(true)
})

test("bad input is refused before any board is touched", async () => {
  const folder = scratchFolder()
  const refusal = flags =>
    expect(runDoctor(undefined, { sim: "sensor-field", out: join(folder, "new.yaml"), ...flags })).rejects
  await refusal({ out: scratchFile("fleet.yaml", "nodes: []\n") }).toThrow(/fleet.yaml:1: .*nodes/)
  await refusal({ out: join(folder, "absent", "new.yaml") }).toThrow(/folder does not exist/)
  await refusal({ fleet: join(folder, "absent.yaml") }).toThrow(/no such fleet file/)
})
