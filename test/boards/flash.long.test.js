// The real `devs flash` runs here. Only the tools beneath it are mocks: esptool, and udevadm, which lists the ports.
import { execFile } from "node:child_process"
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { promisify } from "node:util"
import { describe, expect, test } from "vitest"
import { parse } from "yaml"
import { MPMESH, mpmesh } from "../support/programs.js"
import { BOARD, folderWithKey, KEY, runLine } from "./images.js"

const UDEVADM = `#!/bin/sh
for port in $PORTS; do printf 'P: /devices/%s\\nN: %s\\nE: DEVNAME=/dev/%s\\nE: ID_VENDOR_ID=303a\\n\\n' $port $port $port; done
`
// Its arguments are --port P --baud B write_flash OFFSET FILE.
const ESPTOOL = `#!/bin/sh
# devs drops the output of a tool that exits at once, which the real one never does.
trap '/bin/sleep 0.5' EXIT
[ "$FAIL" = early ] && echo "A fatal error occurred: No serial data received." && exit 2
echo "MAC: $MAC"
echo "Writing at $6... (1 %)"
[ "$FAIL" = late ] && exit 2
echo "$1 $2 $3 $4 $5 $6 $(/bin/ls -l "$7" | /usr/bin/cut -c1-10)" > "$DESK/call"
/bin/cp "$7" "$DESK/written"
`
const FIRST = ["--board", BOARD, "--key-file", "mesh.key"]

function desk({ esptool = true } = {}) {
  const cwd = folderWithKey()
  const tools = join(cwd, "my tools")
  for (const folder of [tools, join(cwd, "tmp")]) mkdirSync(folder)
  writeFileSync(join(tools, "udevadm"), UDEVADM, { mode: 0o755 })
  if (esptool) writeFileSync(join(tools, "esptool"), ESPTOOL, { mode: 0o755 })
  // Nothing else is on the PATH, so no real tool can be reached.
  const env = {
    PATH: tools,
    TMPDIR: join(cwd, "tmp"),
    DESK: cwd,
    PORTS: "ttyACM90",
    MAC: "24:6f:28:00:00:01",
  }
  const read = name => readFileSync(join(cwd, name))
  return {
    cwd,
    env,
    read,
    write: (name, content) => writeFileSync(join(cwd, name), content),
    flash: (args, changes) => mpmesh(["flash", ...args], { cwd, env: { ...env, ...changes } }),
    fleet: () => existsSync(join(cwd, "fleet.yaml")) && parse(String(read("fleet.yaml"))),
  }
}

function runtime({ chip = 5, size = 4096, text = "espnow: on channel" } = {}) {
  const bytes = Buffer.alloc(size)
  bytes[0] = 0xe9
  bytes[12] = chip
  bytes.write(text, 100)
  return bytes
}

describe.runIf(process.platform === "linux")("mpmesh flash", () => {
  test("takes three boards to a first message, each after the first with one short command", () => {
    const { flash, read, write, fleet, cwd } = desk()
    write("runtime-0x0.bin", runtime())
    const first = [...FIRST, "--runtime", "runtime-0x0.bin", "--role", "sink", "--channel", "6"]
    const stores = [first, ["--role", "relay"], []].map((args, index) => {
      const { status, stdout, stderr } = flash(args, { MAC: `24:6f:28:00:00:0${index}` })
      expect([status, stderr.match(/warning.*/)], stderr).toEqual([0, null])
      expect(stdout + stderr).not.toContain(KEY.slice(0, 8))
      expect(String(read("call"))).toBe("--port /dev/ttyACM90 --baud 460800 write_flash 0x0 -rw-------\n")
      expect(read("written").subarray(0, 4096).equals(runtime())).toBe(true)
      return read("written").subarray(0x1c0000)
    })
    expect(runLine(stores, 12).lines[0]).toMatch(/^1 prints 3: {"reading":1,/)
    expect(fleet()).toMatchObject({ version: 1, keyFile: "mesh.key", settings: { channel: 6 } })
    expect(fleet().nodes.map(({ id, role, mac }) => `${id} ${role} ${mac}`)).toEqual([
      "1 sink 24:6f:28:00:00:00",
      "2 relay 24:6f:28:00:00:01",
      "3 sensor 24:6f:28:00:00:02",
    ])
    expect(String(read("fleet.yaml"))).not.toContain(KEY.slice(0, 8))
    expect(readdirSync(join(cwd, "tmp"))).toEqual([])
  })

  test("gives boards that are flashed at once different ids", async () => {
    const { cwd, env, fleet } = desk()
    const options = { cwd, env: { ...env, PORTS: "ttyACM90 ttyACM91" } }
    const flash = port =>
      promisify(execFile)(process.execPath, [MPMESH, "flash", ...FIRST, "--port", port], options)
    const runs = await Promise.all(["/dev/ttyACM90", "/dev/ttyACM91"].map(flash))
    expect(runs.map(({ stdout }) => /Flashed node (\d)/.exec(stdout)[1]).sort()).toEqual(["1", "2"])
    expect(fleet().nodes.map(node => node.flashed)).toEqual([expect.any(String), expect.any(String)])
  })

  test("gives an id back if nothing was written, and keeps it if anything was", () => {
    const { flash, fleet, read, write } = desk()
    expect(flash(FIRST, { FAIL: "early" })).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/hold BOOT/),
    })
    expect(fleet()).toBe(false)

    const late = flash([...FIRST, "--role", "sink"], { FAIL: "late" })
    expect(late).toMatchObject({ status: 1, stderr: expect.stringMatching(/--node-id 1 --replace/) })
    expect(fleet().nodes).toEqual([{ id: 1, role: "sink", board: BOARD, mac: "24:6f:28:00:00:01" }])

    write("fleet.yaml", `# the orchard\n${read("fleet.yaml")}`)
    const again = flash(["--node-id", "1", "--replace"], { MAC: "24:6f:28:00:00:09" })
    expect(again.stderr).toMatch(/24:6f:28:00:00:01 also has the id 1/)
    expect(String(read("call"))).toContain("write_flash 0x1c0000")
    expect(fleet().nodes).toMatchObject([{ id: 1, role: "sink", flashed: expect.any(String) }])
    expect(String(read("fleet.yaml"))).toMatch(/^# the orchard/)
  })

  test("--dry-run needs no board and no tool, and changes nothing", () => {
    const { flash, write, cwd } = desk({ esptool: false })
    write("stock.bin", runtime({ text: "" }))
    const before = readdirSync(cwd)
    const { status, stdout, stderr } = flash([...FIRST, "--runtime", "stock.bin", "--dry-run"], { PORTS: "" })
    expect([status, readdirSync(cwd)]).toEqual([0, before])
    expect(stdout).toMatch(/^node 1: sensor.*\nWould write stock.bin at 0x0.\n.*0x1c0000/)
    expect(stderr).toMatch(/lacks the ESP-NOW bridge/)
  })

  test.for([
    [
      "mesh_esp32c3_devkit",
      "gateway",
      /^warning: mesh_esp32c3_devkit cannot be a gateway.*UART.*mesh_esp32c3_supermini can/,
    ],
    ["mesh_esp32c3_devkit", "survey", /^warning: mesh_esp32c3_devkit cannot be the surveyor.*mpmesh log/],
    ["mesh_esp32s3_devkit", "gateway", /^warning: .*move its cable.*marked UART.*marked USB/],
    ["mesh_esp32_devkit", "gateway", /^warning: .*may not be able to be a gateway.*CP2102/],
    ["mesh_esp32c3_supermini", "gateway", /^mpmesh: no board found/],
    ["mesh_esp32c3_devkit", "relay", /^mpmesh: no board found/],
  ])("says first whether %s can take the role %s", ([board, role, first]) => {
    const { stderr } = desk().flash(["--board", board, "--role", role, "--key-file", "mesh.key"], {
      PORTS: "",
    })
    expect(stderr).toMatch(first)
  })

  test("turns a SuperMini's power down, and no other board's, unless told otherwise", () => {
    const { flash, fleet } = desk()
    const first = flash(["--board", "mesh_esp32c3_supermini", "--key-file", "mesh.key", "--role", "relay"])
    expect(first.stdout).toContain("txPowerDbm=8")
    expect(fleet().settings).toEqual({})
    expect(flash(["--board", BOARD, "--dry-run"]).stdout).not.toContain("txPowerDbm")
    expect(flash(["--set", "txPowerDbm=19", "--dry-run"])).toMatchObject({
      stdout: expect.stringContaining("txPowerDbm=19"),
      stderr: expect.stringContaining("transmit nothing above 8 dBm"),
    })
  })

  const FLEET = `keyFile: mesh.key\nnodes:\n  - { id: 1, board: ${BOARD} }\n`
  test.for([
    ["no board plugged in", { env: { PORTS: "" } }, /no board found.*BOOT/],
    [
      "a missing port",
      { args: ["--port", "/dev/ttyACM99"] },
      /no serial port \/dev\/ttyACM99; there are \/dev\/ttyACM90/,
    ],
    ["two boards", { env: { PORTS: "ttyACM90 ttyACM91" } }, /choose with --port/],
    ["no esptool", { esptool: false }, /pip install esptool/],
    ["a runtime for another chip", { runtime: runtime({ chip: 9 }) }, /built for ESP32-S3/],
    ["a runtime too large", { runtime: runtime({ size: 0x1c0001 }) }, /too large/],
    ["a runtime that is none", { runtime: "<html>" }, /not an ESP32 image/],
    ["an id that has been given", { args: ["--node-id", "1"] }, /id 1 has been given.*--replace/],
    ["another channel", { args: ["--channel", "6"] }, /channel is 1.*another --fleet/],
    ["another key", { fleet: `keyFingerprint: abcdef12\n${FLEET}` }, /key is abcdef12/],
    ["a later fleet file", { fleet: `version: 2\n${FLEET}` }, /fleet.yaml:1: .*later version/],
    ["an id listed twice", { fleet: `${FLEET}  - { id: 1 }\n` }, /fleet.yaml:4: .*listed twice/],
    ["a bad setting", { fleet: `${FLEET}settings:\n  channel: 99\n` }, /fleet.yaml:5: .*channel must be/],
  ])("says what to do about %s", ([, given, message]) => {
    const { flash, write, read, cwd } = desk(given)
    write("fleet.yaml", given.fleet ?? FLEET)
    if (given.runtime) write("runtime.bin", given.runtime)
    const { status, stderr } = flash(
      given.runtime ? ["--runtime", "runtime.bin"] : (given.args ?? []),
      given.env,
    )
    expect(stderr).toMatch(message)
    expect([status, String(read("fleet.yaml")), existsSync(join(cwd, "call"))]).toEqual([
      2,
      given.fleet ?? FLEET,
      false,
    ])
  })
})
