import { spawn } from "node:child_process"
import { once } from "node:events"
import { readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect, onTestFinished, test, vi } from "vitest"
import { compileProgram } from "../../sim/board/engine/compiler.js"
import { devicescriptPath } from "../../sim/board/engine/devicescript.js"
import { MPMESH } from "../support/programs.js"
import { folderWithKey, KEY } from "./images.js"

const PATIENCE = { timeout: 120_000 }

function start(script, args, cwd) {
  const child = spawn(process.execPath, [script, ...args], {
    cwd,
    env: { ...process.env, NO_UPDATE_NOTIFIER: "1" },
  })
  const output = { stdout: "", stderr: "" }
  for (const name in output) child[name].on("data", text => (output[name] += text))
  onTestFinished(() => child.kill())
  return { child, output, ended: once(child, "close") }
}

test("an unmodified devs run joins a bench over loopback, and relays for virtual nodes", async () => {
  const cwd = folderWithKey()
  const line = { duration: 150, link: "unicast", links: [1, 2].map(from => ({ from, to: from + 1 })) }
  const nodes = [
    { id: 1, settings: { role: "sink" } },
    { id: 2 },
    { id: 3, settings: { sink: 1, reportMs: 300 } },
  ]
  writeFileSync(join(cwd, "line.yaml"), JSON.stringify({ ...line, nodes }))
  const bench = start(
    MPMESH,
    [
      "sim",
      "line.yaml",
      "--bench",
      "2",
      "--listen",
      "0",
      "--key-file",
      "mesh.key",
      "--json",
      "--report",
      "run.html",
    ],
    cwd,
  )
  const port = await vi.waitUntil(
    () => /listening on 127.0.0.1:(\d+)/.exec(bench.output.stderr)?.[1],
    PATIENCE,
  )

  // `devs run --test` has no flash to read settings from, but alone of its modes it needs no devtools server.
  const settings = { id: 2, key: KEY, link: "unicast", benchHost: "127.0.0.1", benchPort: Number(port) }
  const program = `import { startMesh } from "mp-aomdv"\nawait startMesh(${JSON.stringify(settings)})\n`
  writeFileSync(join(cwd, "relay.ts"), program)
  writeFileSync(join(cwd, "relay.devs"), compileProgram(join(cwd, "relay.ts")))
  start(
    devicescriptPath(),
    ["run", "--test", "--test-self-exit", "--test-timeout", "170000", "relay.devs"],
    cwd,
  )

  await vi.waitFor(() => expect(bench.output.stderr).toContain('node 1: 3: {"reading":10,'), PATIENCE)
  bench.child.kill("SIGINT")
  expect(await bench.ended).toEqual([0, null])
  const summary = JSON.parse(bench.output.stdout)
  expect(summary).toMatchObject({ encrypted: true, duplicates: 0, corrupted: 0 })
  expect(bench.output.stdout + bench.output.stderr + readFileSync(join(cwd, "run.html"))).not.toContain(KEY)
})
