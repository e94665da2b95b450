import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect, test } from "vitest"
import { findBoard } from "../../tools/fleet/catalog.js"
import { runDevs } from "../../tools/fleet/devs.js"
import { doubtsAbout } from "../../tools/fleet/node-image.js"
import { addEntry, buildStore, MAX_PROGRAM_BYTES, STORE_BYTES } from "../../tools/fleet/store.js"
import { bundledProgram, compileProgram } from "../../sim/board/engine/compiler.js"
import { Vm } from "../../sim/board/engine/vm.js"
import { packagePath } from "../../files/package.js"
import { mpmesh } from "../support/programs.js"
import { BOARD, folderWithKey, imageOf, KEY, runLine } from "./images.js"

const SENSOR = ["--sink", 1, "--set", "reportMs=1000"]
const readings = ({ lines }) =>
  lines.flatMap(line => /^1 prints 3: {"reading":(\d+)/.exec(line)?.[1] ?? []).map(Number)

/** The runtime's own log and the sockets that it opens, on booting a store. */
function boot(store, { withSocket = true } = {}) {
  const seen = { log: [], opened: [] }
  let ms = 1
  const socket = { open: (...where) => seen.opened.push(where) && 0, write: () => 0, close() {} }
  const host = { nowMs: () => ms, randomBytes: Buffer.alloc, log: line => seen.log.push(line) }
  const vm = new Vm(withSocket ? { ...host, socket } : host, { flash: store, flashBytes: STORE_BYTES })
  for (; ms < 2000; ms += 5) vm.step()
  return seen
}

test("three VMs, each booted only from mpmesh image, form an encrypted two-hop mesh and deliver", () => {
  const [sink, sensor] = [imageOf(1, ["--role", "sink"]), imageOf(3, SENSOR)]
  const run = runLine([sink, imageOf(2, ["--role", "relay"]), sensor], 10.5)
  expect(readings(run).slice(0, 9)).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9])
  expect(run.air.includes("reading")).toBe(false)

  const stranger = imageOf(2, ["--role", "relay"], "11".repeat(32))
  expect(readings(runLine([sink, stranger, sensor], 10.5))).toEqual([])
})

test("the store has the ESP32 partition's geometry, and boots on its channel", () => {
  const store = imageOf(7, ["--channel", 11])
  const geometry = {
    page: store.readUInt32LE(12),
    pages: store.readUInt16LE(16),
    headerPages: store.readUInt16LE(18),
  }
  expect([store.length, geometry]).toEqual([0x40000, { page: 4096, pages: 64, headerPages: 4 }])
  expect(boot(store).opened).toEqual([["espnow", 11]])
})

test("a board whose runtime lacks the bridge says so on its console", () => {
  expect(boot(imageOf(7), { withSocket: false }).log.join("\n")).toMatch(
    /^! .*runtime have the ESP-NOW bridge/m,
  )
})

test("the runtime reads an entry that is added to a finished store", () => {
  const store = imageOf(7)
  addEntry(store, "wifi_psk", "")
  addEntry(store, ":mesh1", '{"channel":9}')
  expect(boot(store).opened).toEqual([["espnow", 9]])
})

test("secrets reach only the private file", () => {
  const cwd = folderWithKey()
  writeFileSync(join(cwd, "node.bin"), "an older image", { mode: 0o644 })
  const flags = [
    "--wifi",
    "Lab",
    "--set",
    "benchHost=127.0.0.1",
    "--key-file",
    "mesh.key",
    "--out",
    "node.bin",
  ]
  const env = { ...process.env, WIFI_PWD: "correct horse" }
  const { stdout, stderr } = mpmesh(["image", "--board", BOARD, "--node-id", "0", ...flags], { cwd, env })
  expect(stdout).toContain("node 0")
  expect(stdout + stderr).not.toMatch(new RegExp(`horse|${KEY.slice(0, 8)}`))
  expect(statSync(join(cwd, "node.bin")).mode & 0o777).toBe(0o600)
  const store = readFileSync(join(cwd, "node.bin"))
  expect(["wifi_ssid", "Lab", "wifi_psk", "correct horse"].filter(text => !store.includes(text))).toEqual([])
  expect(boot(store).opened).toEqual([["127.0.0.1", 8290]])
})

test("the largest program that the runtime takes is allowed, and one more block is not", () => {
  const file = bundledProgram("programs/mp-aomdv")
  const padded = bytes => ({ file, image: Buffer.concat([compileProgram(file)], bytes) })
  const settings = { id: 1, open: true }
  expect(boot(buildStore(padded(MAX_PROGRAM_BYTES), settings)).opened).toHaveLength(1)
  expect(() => buildStore(padded(MAX_PROGRAM_BYTES + 32), settings)).toThrow(/too large.*import less/)
})

test.for([
  [{ "--board": undefined }, /--board; mesh_esp32_devkit/],
  [{ "--board": "mesh_esp32c3_devkt" }, /did you mean "mesh_esp32c3_devkit"/],
  [{ "--node-id": undefined }, /--node-id/],
  [{ "--node-id": "65535" }, /0 to 65534/],
  [{ "--key-file": undefined }, /mpmesh keygen/],
  [{ "--key-file": "lost.key" }, /lost.key: no such key file.*mpmesh keygen/],
  [{ "--set": `key=${KEY}` }, /^mpmesh: --set: give the key with --key-file\n$/],
  [{ "--set": "txPowerDbm=99" }, /txPowerDbm must be/],
  [{ "--role": "gateway", "--protocol": "aodv" }, /MP-AOMDV only/],
  [{ "--wifi": "Lab" }, /WIFI_PWD/],
  [{ "--out": "mesh.key" }, /would overwrite/],
  [{ "--out": "nowhere/node.bin" }, /folder does not exist/],
])("image refuses %j", ([changes, message]) => {
  const cwd = folderWithKey()
  const flags = {
    "--board": BOARD,
    "--node-id": "1",
    "--key-file": "mesh.key",
    "--out": "node.bin",
    ...changes,
  }
  const args = Object.entries(flags).flatMap(pair => (pair[1] ? pair : []))
  const { status, stderr } = mpmesh(["image", ...args], { cwd, env: { PATH: process.env.PATH } })
  expect([status, existsSync(join(cwd, "node.bin"))]).toEqual([2, false])
  expect(stderr).toMatch(message)
})

test("DeviceScript accepts every board definition, and its own boards are known here", async () => {
  const files = readdirSync(packagePath("boards")).filter(file => file.endsWith(".board.json"))
  const { output } = await runDevs(["flash", "esp32", "--help"], { cwd: packagePath() })
  // A definition that fails its checks is left out of the list.
  expect(output.match(/(?<=--board )mesh_\w+/g).sort()).toEqual(files.map(file => file.split(".")[0]).sort())
  expect((await findBoard("esp32s2_bare")).chip.name).toBe("ESP32-S2")
})

test("a leaf in any role but a sensor's is doubted", () => {
  const doubts = role => doubtsAbout({ role, key: KEY, settings: { leaf: true, sink: 1 } }).join()
  expect(doubts("gateway")).toMatch(/a leaf relays nothing.*gateway/)
  expect(doubts("sensor")).toBe("")
})
