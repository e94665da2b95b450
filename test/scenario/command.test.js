import { spawnSync } from "node:child_process"
import { expect, test } from "vitest"
import { bundledNames, fileOrBundled } from "../../files/bundled.js"
import { loadScenario } from "../../sim/scenario/load.js"
import { simulate } from "../../sim/simulation.js"
import { planStudy } from "../../tools/sweep/plan.js"
import { loadStudy } from "../../tools/sweep/study.js"
import { MPMESH, mpmesh, needProgram, scratchFile, scratchFolder } from "../support/programs.js"

const sim = (...args) => mpmesh(["sim", ...args], { cwd: scratchFolder() })

test.each(bundledNames("examples"))("the example %s loads without a warning", name => {
  expect(loadScenario(fileOrBundled(name, "examples")).warnings).toEqual([])
})

test("the bundled study plans its runs", () => {
  expect(planStudy(loadStudy(fileOrBundled("quick", "studies"))).runs).toHaveLength(40)
})

test("an example runs by name from any folder, and tells its story", () => {
  const { status, stdout, stderr } = sim("three-paths", "--duration", "15")
  expect([status, stderr]).toEqual([0, ""])
  expect(stdout).toMatch(/node 2 loses power[^]*node 1 now reaches 5 through \d, not 2/)
  expect(stdout).toMatch(/^Delivered +1[34]\d of 140 messages/m)
  expect(stdout).toContain("95th percentile")
})

test("--json prints just what the library gives for the same flags", () => {
  const flags =
    "--engine native --radio wavelan --link broadcast --encrypted --protocol mp-aomdv-link --strict --seed 3 --duration 7.3 --set heartbeatMs=300 --set pathMp=maxmin --json"
  const scenario = loadScenario(fileOrBundled("three-paths", "examples"), {
    engine: "native",
    radio: "wavelan",
    link: "broadcast",
    encrypted: true,
    protocol: "mp-aomdv-link",
    strict: true,
    seed: 3,
    duration: 7.3,
    settings: { heartbeatMs: 300, pathMp: "maxmin" },
  })
  expect(sim("examples/three-paths.yaml", ...flags.split(" ")).stdout).toBe(
    JSON.stringify(simulate(scenario)) + "\n",
  )
})

test("a program's console is shown, on standard error under --json, and its crash fails the run", () => {
  const program = scratchFile(
    "node.ts",
    `import { sleep } from "@devicescript/core"
import { startMesh } from "mp-aomdv"
const mesh = await startMesh()
console.log("I am " + mesh.id)
await sleep(1500)
if (mesh.id === 3) throw new Error("out of cheese")
`,
  )
  const { status, stdout, stderr } = sim("--program", program, "--duration", "2", "--open", "--json")
  expect(JSON.parse(stdout)).toMatchObject({ nodes: 4, encrypted: false, crashes: [{ node: 3 }] })
  expect(stderr).toMatch(/node 4: .*I am 4/)
  expect(stderr).toMatch(/mpmesh: node 3 crashed at .*out of cheese/)
  expect(status).toBe(1)
})

test("a terminal gets a progress bar", context => {
  const command = `"${process.execPath}" "${MPMESH}" sim three-paths --engine native`
  const socat = [`SYSTEM:'stty cols 100; sh ${scratchFile("run.sh", command)}',pty,stderr`, "STDOUT"]
  const { stdout } = spawnSync(needProgram(context, "socat"), ["-u", ...socat], { encoding: "utf8" })
  expect(stdout).toMatch(/\d+\/30 simulated seconds[^]*Delivered/)
})

test.each([
  [[], "give a scenario file"],
  [["three-pahts"], 'did you mean "three-paths"?'],
  [["lost.yaml"], "lost.yaml: no such file"],
  [["walker", "--duration", "-1"], "--duration"],
  [["walker", "--set", "chanel=3"], 'did you mean "channel"?'],
  [["walker", "--open", "--encrypted"], "cannot be used with"],
])("%j is bad input", (args, message) => {
  const { status, stdout, stderr } = sim(...args)
  expect([status, stdout]).toEqual([2, ""])
  expect(stderr).toContain(message)
  expect(stderr).not.toMatch(/\n +at /)
})
