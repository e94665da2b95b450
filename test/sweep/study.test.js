import { writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { describe, expect, test } from "vitest"
import { defineScenario } from "../../sim/scenario/load.js"
import { describeRun, planStudy, runsOfShard } from "../../tools/sweep/plan.js"
import { loadStudy } from "../../tools/sweep/study.js"
import { scratchFile } from "../support/programs.js"

const BASE = `scenario:
  radio: wavelan
  nodes: [{ id: 0, x: 0, y: 0 }, { generate: random, count: 3, width: 90, height: 90 }]
  flows: [&flow { from: 0, to: 1 }, *flow]
`

function plan(text, files = {}) {
  const path = scratchFile("study.yaml", text)
  for (const [name, content] of Object.entries(files)) writeFileSync(join(dirname(path), name), content)
  return planStudy(loadStudy(path))
}

test("every combination is run with every seed, on the native engine", () => {
  const { runs } = plan(`${BASE}seeds: [7, 9]\nvary: { strict: [false, true], nodes.count: [2, 5] }`)
  expect(runs.map(describeRun).slice(2, 5)).toEqual([
    "strict=true nodes.count=2 seed=7",
    "strict=true nodes.count=5 seed=7",
    "strict=false nodes.count=2 seed=9",
  ])
  const last = defineScenario(runs[7].input.data)
  expect([runs.length, last.nodes.length, last.strict, last.seed, last.engine]).toEqual([
    8,
    6,
    true,
    9,
    "native",
  ])
})

test("a variant changes several keys, of the radio and of single entries too", () => {
  const { runs } = plan(
    `${BASE}vary:\n  size:\n    10: { radio.sigmaDb: 4, flows.rate: 2, "flows[1].bytes": 9, nodes.1.count: 10 }`,
  )
  const { radio, flows, nodes } = defineScenario(runs[0].input.data)
  expect(runs[0].point).toEqual({ size: 10 })
  expect([radio.name, radio.sigmaDb, nodes.length]).toEqual(["wavelan", 4, 11])
  expect(flows.map(flow => [flow.interval, flow.bytes])).toEqual([
    [0.5, 32],
    [0.5, 9],
  ])
})

test("shards share out the runs exactly, and each point evenly", () => {
  const whole = plan(`${BASE}seeds: 6\nvary: { nodes.count: [2, 3, 4] }`)
  const shards = [1, 2, 3].map(index => runsOfShard(whole, { index, count: 3 }))
  expect(
    shards
      .flat()
      .map(run => run.id)
      .sort(),
  ).toEqual(whole.runs.map(run => run.id).sort())
  for (const shard of shards)
    expect(shard.map(run => run.point["nodes.count"]).sort()).toEqual([2, 2, 3, 3, 4, 4])
})

describe("a run's fingerprint", () => {
  const study = 'scenario: { movement: "run{seed}", duration: 5 }\nseeds: 1\n'
  const run1 = "$node_(0) set X_ 1\n$node_(0) set Y_ 1\n"
  const fingerprint = (text, moves = run1) => plan(text, { run1: moves }).runs[0].fingerprint

  test("outlasts a move, new plots, other line endings and another order of keys", () => {
    const reworded =
      'name: Other\nmetrics: [sent]\nseeds: [1]\nscenario: { duration: 5, movement: "run{seed}" }'
    expect(fingerprint(reworded, run1.replaceAll("\n", "\r\n"))).toBe(fingerprint(study))
  })

  test("changes with what a program imports, and a program runs on the bytecode engine", () => {
    const [first, second] = ["1", "2"].map(
      value => plan(`${BASE}  program: node.ts`, { "node.ts": 'import "./part"', "part.ts": value }).runs[0],
    )
    expect(first.fingerprint).not.toBe(second.fingerprint)
    expect(first.input.data.engine).toBe("bytecode")
  })

  test("changes with the scenario and with a file that it names", () => {
    expect(fingerprint(study.replace("5", "6"))).not.toBe(fingerprint(study))
    expect(fingerprint(study, run1.replace("Y_ 1", "Y_ 2"))).not.toBe(fingerprint(study))
  })
})

test.each([
  ["vary:\n  nodes.count:\n    - 2\n    - 0", "study.yaml:8: nodes[1].count: must be at least 1"],
  ["vary:\n  duraton: [1]", 'study.yaml:6: duraton: unknown key; did you mean "duration"?'],
  ["vary:\n  protocol: [mp-aomdv, ospf]", 'study.yaml:6: protocol: "ospf" is not known'],
  ["vary:\n  flows.5.rate: [1]", "study.yaml:6: vary.flows.5.rate[0]: the scenario has no place"],
  ["vary:\n  duration: [1, 1]", "study.yaml:6: vary.duration: 1 is given twice"],
  [
    "vary:\n  duration: [1]\n  kind: { a: { duration: 2 } }",
    'study.yaml:7: vary.kind.a.duration: the axis "duration" sets',
  ],
  ["vary:\n  seed: [1, 2]", "study.yaml:6: vary.seed[0]: give seeds under"],
  ["vary:\n  __proto__.x: [1]", "is not a key of a scenario"],
  ["vary: { duration: [1, 2] }\nseeds: 60000", "120000 runs are more than the limit"],
  [
    "vary: { duration: [1] }\nplots:\n  - { x: durtion, y: sent }",
    'study.yaml:7: plots[0].x: no axis is called "durtion"',
  ],
  ["metrics: [sent / (2)]", "study.yaml:5: metrics[0]:"],
  ["  duration: -1", "study.yaml:5: duration: must be more than 0"],
  ["version: 2", "later version"],
])("%j is refused before anything runs", (text, message) => {
  expect(() => plan(BASE + text)).toThrow(message)
})
