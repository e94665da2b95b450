// Real tshark, with the dissector that ships.

import { execFileSync } from "node:child_process"
import { expect, test } from "vitest"
import { packagePath } from "../../files/package.js"
import { PROTOCOLS } from "../../sim/protocols.js"
import { KIND_NAMES } from "../../sim/run/kinds.js"
import { mpmesh, needProgram, scratchFile } from "../support/programs.js"
import { FRAMES, hex, openFrame, VECTORS } from "../wire/vectors.js"
import { actionFrame, BUSY_FIELD, captureRun, foreignPcap } from "./captures.js"

const FIELDS = {
  info: "_ws.col.Info",
  protocols: "frame.protocols",
  retry: "wlan.fc.retry",
  kind: "mpmesh.kind",
  control: "mpmesh.control",
  extra: "mpmesh.extra",
  complaints: "_ws.expert.message",
}

/** A row for each frame. Wireshark reports a malformed frame and an error in Lua alike as a complaint. */
function dissect(context, file, fields = FIELDS) {
  const args = [
    "-n",
    "-r",
    file,
    "-X",
    `lua_script:${packagePath("wireshark", "mpmesh.lua")}`,
    "-T",
    "fields",
  ]
  const output = execFileSync(
    needProgram(context, "tshark"),
    [...args, ...Object.values(fields).flatMap(field => ["-e", field])],
    { encoding: "utf8", stdio: "pipe", maxBuffer: 1 << 28 },
  )
  const names = Object.keys(fields)
  return output
    .split("\n")
    .slice(0, -1)
    .map(line => Object.fromEntries(line.split("\t").map((cell, i) => [names[i], cell])))
}

/** Version 4.2 changed how booleans print. */
const isSet = cell => cell === "1" || cell === "True"
/** Wireshark remarks on each of the radio's retries, which is no fault. */
const faultOf = ({ complaints, extra }) => complaints.replace("Retransmission (retry)", "") + extra

const RUNS = [
  ...Object.keys(PROTOCOLS).map(protocol => ({ protocol, radio: "wavelan", encrypted: false })),
  { protocol: "mp-aomdv", radio: "espnow", encrypted: false },
  { protocol: "mp-aomdv", radio: "espnow", encrypted: true },
  { protocol: "mp-aomdv", radio: "espnow-long-range", link: "unicast", encrypted: true },
]

test.for(RUNS)("reads a run of $protocol on $radio, encrypted $encrypted", (run, context) => {
  const { summary, file } = captureRun({ ...BUSY_FIELD, ...run })
  const rows = dissect(context, file)
  expect(rows.filter(faultOf)).toEqual([])

  const frames = rows.filter(row => row.kind && !isSet(row.retry))
  expect(summary.controlFrames).toBeGreaterThan(20)
  expect(frames.filter(row => isSet(row.control))).toHaveLength(summary.controlFrames)
  const counts = {}
  for (const { kind } of frames) counts[KIND_NAMES[kind]] = (counts[KIND_NAMES[kind]] ?? 0) + 1
  expect(counts).toEqual(summary.frames)

  // The two decoders share no code, and must say the same of every frame.
  const decoded = mpmesh(["decode", file]).stdout.trimEnd().split("\n")
  const ours = decoded.filter(line => !line.endsWith(" retry")).map(line => line.replace(/^ *\S+ +/, ""))
  expect(frames.map(row => row.info)).toEqual(ours)
})

test("decodes every byte of every kind", context => {
  const frames = VECTORS.map(({ bytes }) => actionFrame(openFrame(bytes)))
  const rows = dissect(context, scratchFile("kinds.pcap", foreignPcap(105, frames)))
  expect(rows.map(row => row.info)).toEqual(VECTORS.map(({ text }) => `1 > 2  ${text}`))
  expect(rows.filter(faultOf)).toEqual([])
  expect(new Set(rows.map(row => row.kind))).toEqual(new Set(Object.keys(KIND_NAMES)))
})

test("gives fields to filter on, also in a keyed network", context => {
  const file = scratchFile(
    "two.pcap",
    foreignPcap(
      105,
      [FRAMES.open, FRAMES.sealed].map(frame => actionFrame(frame)),
    ),
  )
  const names = ["from", "to", "counter", "origin", "target", "id", "payload", "session", "tag"]
  const [open, sealed] = dissect(
    context,
    file,
    Object.fromEntries(names.map(name => [name, `mpmesh.${name}`])),
  )
  const clear = { from: "1", to: "2", counter: "16909060" }
  expect(open).toMatchObject({ ...clear, origin: "1", target: "5", id: "4660", payload: "6869", session: "" })
  expect(sealed).toMatchObject({
    ...clear,
    origin: "",
    payload: "",
    session: "1112131415",
    tag: "ae8901d57eb36397",
  })
})

test("says what is wrong with a bad frame, and leaves others' frames alone", context => {
  const cases = [
    [actionFrame(FRAMES.open.subarray(0, 25)), "Too short for its kind"],
    [actionFrame(FRAMES.sealed.subarray(0, 20)), "Too short for its kind"],
    [actionFrame(openFrame("01 00 23 0100 0500 3412 0400 20 efbe")), "Too short for its kind"],
    [actionFrame(Buffer.from(FRAMES.open).fill(2, 1, 2)), "The packet's kind is not the header's"],
    [actionFrame(openFrame("7f")), "An unknown kind of packet"],
    [actionFrame(hex("a2 01 0100")), "A frame of another version"],
    [actionFrame(Buffer.from("somebody else's sensor")), ""],
    [actionFrame(Buffer.alloc(0)), ""],
  ]
  const packets = [...cases.map(([frame]) => frame), { bytes: actionFrame(FRAMES.open), keep: 50 }]
  const rows = dissect(context, scratchFile("bad.pcap", foreignPcap(105, packets)))
  expect(rows.map(row => row.complaints)).toEqual([...cases.map(([, complaint]) => complaint), ""])
  expect(rows.slice(-3).map(row => row.kind)).toEqual(["", "", ""])
  expect(rows.at(-1).info).toMatch(/^cut short/)
})
