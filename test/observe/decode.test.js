import { execFileSync } from "node:child_process"
import { chmodSync, existsSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { crc32, gzipSync } from "node:zlib"
import fc from "fast-check"
import { expect, test } from "vitest"
import { ByteSource } from "../../tools/observe/capture/byte-source.js"
import { readEspNow, wifiFrame } from "../../tools/observe/capture/espnow.js"
import { findFrame, readCapture } from "../../tools/observe/capture/read-capture.js"
import { InputError } from "../../files/errors.js"
import { mpmesh, needProgram, scratchFile, scratchFolder } from "../support/programs.js"
import { FRAMES, hex } from "../wire/vectors.js"
import { actionFrame, BUSY_FIELD, captureRun, foreignPcap } from "./captures.js"

const MESSAGE = "1 > 2  DATA 1>5 via 2 2 bytes"

/** As Linux's drivers write it: a second "present" word, padding, a timer, a checksum, and two antennas. */
function sniffed(frame, { flags = "10", fcs = crc32(frame) } = {}) {
  const radiotap = `00 00 2400 2f4000a0 20080000 00000000 1122334455667788 ${flags} 02 6c09 a000 c3 00 0000 c0 00`
  const checksum = Buffer.alloc(4)
  checksum.writeUInt32LE(fcs)
  return Buffer.concat([hex(radiotap), frame, checksum])
}

const keyFile = key => {
  const file = scratchFile("mesh.key", key.toString("hex"))
  chmodSync(file, 0o600)
  return file
}

test("a capture's bytes are radiotap, 802.11 and ESP-NOW's action frame", () => {
  const transmission = {
    type: "data",
    from: 1,
    to: 0x203,
    sequence: 0x123,
    retry: true,
    payload: hex("a1b2"),
  }
  expect(wifiFrame(transmission)).toEqual(
    hex("d008 0000 020000000203 020000000001 ffffffffffff 3012  7f 18fe34 00010123  dd 07 18fe34 04 01 a1b2"),
  )
  expect(wifiFrame({ ...transmission, type: "ack", retry: false, payload: undefined })).toEqual(
    hex("d400 0000 020000000203"),
  )

  const bytes = readFileSync(captureRun({ ...BUSY_FIELD, duration: 1, settings: { channel: 6 } }).file)
  expect(bytes.subarray(0, 24)).toEqual(hex("d4c3b2a1 0200 0400 00000000 00000000 ffff0000 7f000000"))
  expect(bytes.subarray(40, 55)).toEqual(hex("00 00 0e00 0e000000 00 02 8509 a000  d0"))
})

test.each([1, 250, 251, 500, 1470])("a payload of %i bytes survives its elements", size => {
  const payload = Buffer.alloc(size, "0123456")
  const frame = wifiFrame({ type: "data", from: 1, to: 2, sequence: 0, retry: false, payload })
  expect(frame).toHaveLength(32 + 7 * Math.ceil(size / 250) + size)
  expect(readEspNow(frame)).toEqual({ retry: false, payload })
})

test("a keyed run opens with its seed or its scenario, and says the same as its trace", () => {
  const file = join(scratchFolder(), "run.pcap")
  const run = mpmesh([
    "sim",
    "walker",
    "--duration",
    "5",
    "--seed",
    "7",
    "--engine",
    "native",
    "--pcap",
    file,
    "--trace",
  ])
  expect(run.stdout).toContain("opens it with --seed 7")

  const named = mpmesh(["decode", file, "--scenario", "walker", "--seed", "7"])
  expect(named.stdout).toMatch(/walker > \S+ +DATA walker>sink/)
  expect(named.stdout.trimEnd().split("\n")).toEqual(run.stdout.split("\n").filter(line => / > /.test(line)))
  expect(mpmesh(["decode", file, "--seed", "7", "--node", "9"]).stdout).toMatch(
    /^(.* (9 > \S+|\S+ > 9) .*\n)+$/,
  )

  const shut = mpmesh(["decode", file])
  expect(shut.stdout).toMatch(/^(.* sealed\n)+$/)
  expect(shut).toMatchObject({ status: 0, stderr: expect.stringContaining("need --key-file") })
  expect(mpmesh(["decode", file, "--seed", "8"])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("no key that was given opens any frame"),
  })
})

test("reads a real sniffer's capture, and counts what it leaves out", () => {
  const ours = actionFrame(FRAMES.sealed)
  const packets = [
    sniffed(hex("8000 0000 ffffffffffff 001122334455 001122334455 1000 0000000000000000 6400 0100 0000")),
    sniffed(ours),
    sniffed(actionFrame(FRAMES.sealed, { control: "08" })),
    sniffed(actionFrame(Buffer.from("somebody else's sensor"))),
    sniffed(actionFrame(FRAMES.open, { control: "40" })),
    sniffed(ours, { fcs: 1 }),
    sniffed(ours, { flags: "50" }),
    { bytes: sniffed(ours), keep: 90 },
    sniffed(actionFrame(Buffer.from(FRAMES.open).fill(0xa2, 0, 1))),
  ]
  const file = scratchFile("air.pcap", foreignPcap(127, packets))
  const { stdout, stderr, status } = mpmesh(["decode", file, "--key-file", keyFile(FRAMES.key), "--payload"])
  expect(stdout).toBe(
    `   0.000001   -61 dBm  ${MESSAGE}  "hi"\n   0.000002   -61 dBm  ${MESSAGE} retry  "hi"\n`,
  )
  expect(stderr).toMatch(
    /^mesh frames: 2; other 802.11 frames: 3; damaged frames: 2; frames cut short.*: 1; .*version.*: 1\n$/,
  )
  expect(status).toBe(0)
})

test("pcapng, gzip and standard input read as the plain file does", context => {
  const { file } = captureRun({ ...BUSY_FIELD, duration: 4, encrypted: false })
  const plain = mpmesh(["decode", file]).stdout
  expect(plain).toContain("RREQ")
  const editcap = (...args) => execFileSync(needProgram(context, "editcap"), args)
  editcap("-F", "nsecpcap", file, `${file}.ns`)
  editcap("-F", "pcapng", "-a", "2:a comment", `${file}.ns`, `${file}ng`)
  const pcapng = readFileSync(`${file}ng`)
  expect(mpmesh(["decode", `${file}ng`]).stdout).toBe(plain)
  expect(mpmesh(["decode", scratchFile("run.pcapng.gz", gzipSync(pcapng))]).stdout).toBe(plain)
  expect(mpmesh(["decode", "-"], { input: Buffer.concat([pcapng, pcapng]) }).stdout).toBe(plain + plain)
})

/** Big-endian, with an Ethernet interface, a Wi-Fi one that counts in 1024ths of a second, and an unknown block. */
const PCAPNG = Buffer.concat([
  hex("0a0d0d0a 0000001c 1a2b3c4d 0001 0000 ffffffffffffffff 0000001c"),
  hex("00000001 00000014 0001 0000 0000ffff 00000014"),
  hex("00000001 00000020 0069 0000 0000ffff 0009 0001 8a000000 00000000 00000020"),
  hex("00000bad 00000010 01020304 00000010"),
  hex("00000003 00000014 00000004 01020304 00000014"),
  hex("00000006 00000068 00000001 00000000 00000600 00000047 00000047"),
  actionFrame(FRAMES.open),
  hex("00 00000068"),
])

test("reads pcapng with several interfaces, from a big-endian machine", () => {
  expect(mpmesh(["decode", scratchFile("air.pcapng", PCAPNG)])).toMatchObject({
    stdout: `   1.500000  ${MESSAGE}\n`,
    stderr: "mesh frames: 1; packets that are not 802.11: 1\n",
  })
})

test("a file that ends mid-record gives all that came before", () => {
  const whole = foreignPcap(105, [actionFrame(FRAMES.open), actionFrame(FRAMES.open)])
  expect(mpmesh(["decode", scratchFile("cut.pcap", whole.subarray(0, -9))])).toMatchObject({
    status: 0,
    stdout: `   0.000000  ${MESSAGE}\n`,
    stderr: expect.stringContaining("ends in the middle of a record"),
  })
})

test.each([
  ["", "it is empty"],
  ["duration: 60\n", "this is not a pcap or pcapng file"],
  [foreignPcap(1, [Buffer.alloc(60)]), "capture in monitor mode"],
  [Buffer.concat([foreignPcap(127, []), Buffer.alloc(16, 0xff)]), "damaged near byte 24"],
  [Buffer.from(PCAPNG).fill(2, 13, 14), "pcapng version 2"],
])("refuses bad input %#", (content, cause) => {
  const file = scratchFile("bad.pcap", content)
  const { status, stderr } = mpmesh(["decode", file])
  expect(stderr).toContain(`mpmesh: ${file}: `)
  expect(stderr).toContain(cause)
  expect(status).toBe(2)
})

test("names a missing file, and the dissector", () => {
  expect(mpmesh(["decode", "gone.pcap"])).toMatchObject({
    status: 2,
    stderr: "mpmesh: gone.pcap: no such file\n",
  })
  expect(existsSync(mpmesh(["decode", "--dissector"]).stdout.trim())).toBe(true)
})

test("damage anywhere is at worst an error in the input", async () => {
  const files = [PCAPNG, foreignPcap(127, [sniffed(actionFrame(FRAMES.sealed), { flags: "00" })])]
  const damage = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 4 })
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...files), damage, async (file, changes) => {
      const bytes = Buffer.from(file)
      for (const [at, value] of changes) bytes[at % bytes.length] = value
      const stream = (async function* () {
        yield* [bytes.subarray(0, 30), bytes.subarray(30)]
      })()
      try {
        for await (const packet of readCapture(new ByteSource(stream, "file")))
          findFrame(packet, [FRAMES.key])
      } catch (error) {
        expect(error).toBeInstanceOf(InputError)
      }
    }),
    { numRuns: 2000 },
  )
})
