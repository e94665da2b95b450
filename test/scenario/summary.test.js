import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { describe, expect, test } from "vitest"
import { bundledProgram, compileProgram } from "../../sim/board/engine/compiler.js"
import { defineScenario, InputError, simulate } from "../../sim/index.js"
import { formatSummary } from "../../tools/simulate/summary.js"
import { chain } from "../support/network.js"
import { scratchFolder } from "../support/programs.js"

const LINE = { engine: "native", duration: 6, links: chain([1, 2, 3]), flows: { from: 1, to: 3, count: 3 } }
const withSecond = keys => [{ id: 1 }, { id: 2, ...keys }, { id: 3 }]

function run(keys, change = summary => summary) {
  const scenario = defineScenario({ ...LINE, ...keys })
  const summary = change(simulate(scenario))
  return { summary, text: formatSummary(scenario, summary, []) }
}

function imageFile(bytes) {
  const file = join(scratchFolder(), "program.devs")
  writeFileSync(file, bytes)
  return file
}

describe("the summary names what ran", () => {
  test.each([
    [{}, "mp-aomdv on espnow, broadcast, encrypted, native engine, esp32c3 CPU"],
    [{ settings: { link: "unicast", strict: true } }, "mp-aomdv (strict) on espnow, unicast,"],
    [{ strict: true, settings: { strict: false } }, "mp-aomdv on espnow"],
    [{ settings: { disjoint: "link" } }, "mp-aomdv-link on"],
    [{ protocol: "mp-aomdv-link", settings: { disjoint: "node" } }, "mp-aomdv on"],
    [
      { nodes: withSecond({ settings: { link: "unicast", strict: true } }) },
      "(some strict) on espnow, broadcast + unicast,",
    ],
    [{ radio: "wavelan" }, "on wavelan, unicast, open, native engine, free CPU"],
  ])("%j", (keys, words) => {
    expect(run(keys).text.split("\n")[1]).toContain(words)
  })

  test("a compiled image, whose protocol is not the scenario's", () => {
    const program = imageFile(compileProgram(bundledProgram("programs/mp-aomdv")))
    const { summary } = run({ engine: "bytecode", protocol: "aodv", program })
    expect(summary).toMatchObject({ protocol: "mp-aomdv", delivered: 3 })
  })
})

test.each([
  ["text", () => Buffer.from("console.log('hello')\n".repeat(20)), "not an image"],
  ["nothing", () => Buffer.alloc(0), "not an image"],
  ["half an image", () => compileProgram(bundledProgram("programs/mp-aomdv")).subarray(0, 8192), "damaged"],
])("a .devs file that holds %s is refused by name", (_, bytes, cause) => {
  const attempt = () => run({ engine: "bytecode", program: imageFile(bytes()) })
  expect(attempt).toThrow(InputError)
  expect(attempt).toThrow(new RegExp(`program.devs.*${cause}`))
})

test("a flood's line gives the share of nodes that it reached", () => {
  const links = [...chain([1, 2, 3]), ...chain([4, 5])]
  const { summary, text } = run({ links, flows: { from: 1, to: "all", count: 4 } })
  expect(summary.floods).toEqual({ reach: 0.5, worstNode: 4, worstReach: 0 })
  expect(text).toMatch(/Floods +reached 50% of the other nodes; node 4 got the fewest, 0%/)
  expect(text).toMatch(/1 → all +4 of 4, to 50% of nodes/)
})

test("it names the busiest board, and warns only of one that is saturated", () => {
  const nodes = withSecond({ name: "hub" })
  const flows = [
    { from: 1, to: 3, rate: 10 },
    { from: 3, to: 1, rate: 10 },
  ]
  const { summary, text } = run({ nodes, flows })
  expect(Object.keys(summary.boards[1])).toEqual(["id", "cpuMs", "awakeMs", "averageMa"])
  expect(text).toMatch(/Busiest +hub, computing [\d.]+% of the time/)
  expect(text).toMatch(/Battery +2\d hours on 2,000 mAh/)
  expect(text).not.toContain("saturated")
  expect(run({ nodes, flows, radio: { allocationUs: 2000 } }).text).toMatch(/Warning +hub was saturated/)
})

test("it gives the battery life of boards that sleep apart, with a caveat", () => {
  const boards = [0.2, 90, 0.1].map((averageMa, i) => ({ id: i + 1, cpuMs: 0, awakeMs: 0, averageMa }))
  const { text } = run({}, summary => ({ ...summary, boards, sleepers: [1, 3] }))
  expect(text).toContain("416 days on 2,000 mAh for the hungriest board that sleeps (node 1, 0.20 mA)")
  expect(text).toContain("22 hours on 2,000 mAh for the hungriest board that stays awake (node 2, 90 mA)")
  expect(text).toContain("Real boards often draw more asleep")
})
