// `mpmesh update` on real VMs, which boot what their slots hold.

import { readFileSync, writeFileSync } from "node:fs"
import { join, relative } from "node:path"
import { expect, onTestFinished, test, vi } from "vitest"
import { packagePath } from "../../files/package.js"
import { pointOf } from "../../sim/board/slots/owner.js"
import { defineScenario } from "../../sim/index.js"
import { ProgramKind } from "../../src/programs/usb/messages.js"
import { FleetFile } from "../../tools/fleet/fleet.js"
import { createSigningKeyFile } from "../../tools/fleet/signing-key.js"
import { updateFleet } from "../../tools/fleet/update/update.js"
import { Gateway } from "../../tools/gateway/gateway.js"
import { Door } from "../../tools/gateway/local/door.js"
import { Board } from "../../tools/usb/board.js"
import { SimulatedLine } from "../../tools/usb/simulated-line.js"
import { chain, range } from "../support/network.js"
import { scratchFile, scratchFolder } from "../support/programs.js"

const [GREETER, BROKEN] = ["greeter", "broken"].map(name =>
  packagePath("test", "updates", "programs", `${name}.ts`),
)

/** Returns what the command prints as JSON, and the error that it ends with. */
async function update(program, flags) {
  const log = vi.spyOn(console, "log").mockImplementation(() => {})
  vi.spyOn(console, "error").mockImplementation(() => {})
  onTestFinished(() => vi.restoreAllMocks())
  const error = await updateFleet(program, { wait: 90, json: true, ...flags }).catch(error => error)
  if (log.mock.calls.length === 0) throw error
  const summary = JSON.parse(log.mock.lastCall[0])
  log.mockClear()
  return { ...summary, error }
}

test("a program that throws, hangs, never starts the mesh or cannot be heard is rolled back on every node", async () => {
  const links = range(2, 5).map(to => ({ from: 1, to }))
  const sim = scratchFile("star.json", JSON.stringify({ links }))
  const { nodes, error } = await update(BROKEN, { sim, first: 0 })
  expect(nodes.map(({ id, outcome, detail }) => `${id} ${outcome}: ${detail}`)).toEqual([
    "2 rolledBack: the new program threw",
    "3 rolledBack: the new program did not reach the mesh",
    "4 rolledBack: the new program did not reach the mesh",
    "5 rolledBack: the new program threw",
    "6 rolledBack: the new program threw",
  ])
  expect(error).toMatchObject({
    name: "RunError",
    message: expect.stringMatching(/^5 of 5 nodes are not updated/),
  })
})

test("a rehearsal fails if the program throws after its trial", async () => {
  const sim = scratchFile("star.json", JSON.stringify({ links: [7, 8].map(to => ({ from: 1, to })) }))
  const { nodes, error } = await update(BROKEN, { sim })
  expect(nodes.map(node => node.outcome)).toEqual(["updated", "updated"])
  expect(error.message).toMatch(/^the program threw on node [78] after its trial/)
})

test("a sleeping leaf boots the new program, in two wakes", async () => {
  const leaf = { id: 2, settings: { leaf: true, reportMs: 300_000 } }
  const sim = scratchFile("leaf.json", JSON.stringify({ nodes: [{ id: 1 }, leaf], links: chain([1, 2]) }))
  const { nodes, seconds, error } = await update(GREETER, { sim })
  expect([error, nodes[0].outcome, seconds < 2 * 300 + 60]).toEqual([undefined, "updated", true])
})

test("beside a running gateway, a fleet goes to a program of the user's and back, and keeps its settings", async () => {
  const folder = scratchFolder()
  const key = createSigningKeyFile(join(folder, "owner.pem"))
  const fleet = join(folder, "fleet.yaml")
  const roles = ["gateway", "sensor", "relay", "sensor"]
  const entries = roles.map((role, index) => `  - { id: ${index + 1}, role: ${role}, updatable: true }\n`)
  writeFileSync(fleet, `# the orchard\nsigningKeyFile: owner.pem\nnodes:\n${entries.join("")}`)

  const scenario = defineScenario({ duration: 86_400, links: chain(range(1, 4)), settings: { channel: 9 } })
  const line = new SimulatedLine({ ...scenario, publicKey: pointOf(key) }, 1, ProgramKind.Gateway, Infinity)
  const events = []
  const outlet = { emit: event => events.push(event), setBoardPresent() {}, open() {}, close() {} }
  const features = [gateway => new Door(gateway, () => undefined)]
  const stop = new AbortController()
  const running = new Gateway(new Board(line, ProgramKind.Gateway), outlet, { features, notice() {} }).run(
    stop.signal,
  )
  onTestFinished(() => (stop.abort(), running))
  await vi.waitUntil(() => events.length > 0, { timeout: 60_000 })

  const first = await update(GREETER, { fleet, role: "sensor" })
  expect(first).toMatchObject({ error: undefined, nodes: [2, 4].map(id => ({ id, outcome: "updated" })) })
  const { version } = first.nodes[0]
  expect(events).toContainEqual(expect.objectContaining({ text: "hello from 4, on channel 9" }))
  expect(events).toContainEqual(
    expect.objectContaining({ type: "update", node: 4, outcome: "updated", version }),
  )
  expect(events.filter(event => event.text?.startsWith("hello from 3"))).toEqual([])
  const recorded = {
    program: relative(folder, GREETER),
    programVersion: version,
    updated: expect.any(String),
  }
  expect(new FleetFile(fleet).read().nodes).toMatchObject([{}, recorded, { id: 3 }, recorded])
  expect(readFileSync(fleet, "utf8")).toMatch(/^# the orchard/)

  new FleetFile(fleet).set(["nodes", 3, "program"], undefined)
  const second = await update(undefined, { fleet })
  expect(second.nodes.map(node => node.outcome)).toEqual(["current", "current", "current", "updated"])
})
