import { readFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { expect, test } from "vitest"
import { defineScenario, simulate } from "../../sim/index.js"
import { packagePath } from "../../files/package.js"
import { tracer } from "../../tools/observe/trace/tracer.js"
import { mpmesh, scratchFile, scratchFolder } from "../support/programs.js"

/** Two flows that share nothing, and a third node that only hears the first. */
const INPUT = {
  duration: 4,
  engine: "native",
  cpu: "none",
  nodes: [..."ABCDEF"].map((name, id) => ({ id, name })),
  links: [
    [0, 1],
    [1, 2],
    [3, 4],
    [1, 5],
  ].map(([from, to]) => ({ from, to })),
  flows: [
    { from: 0, to: 2 },
    { from: 3, to: 4 },
  ],
  events: [{ at: 2.5, kill: 2 }],
}

function traceOf(filter) {
  const scenario = defineScenario(INPUT)
  const lines = []
  simulate(scenario, { detail: true, onEvent: tracer(scenario, filter, line => lines.push(line)) })
  return lines
}

test("a line has a time and the transcripts' notation", () => {
  const lines = traceOf({})
  expect(lines).toContain("   1.000000  A sends #0 to C")
  expect(lines.join("\n")).toMatch(
    /A seeks C[^]*A > \* {2}RREQ A>C hops 0 mp 1[^]*C receives #0[^]*B loses C/,
  )
  const times = lines.map(parseFloat)
  expect(times).toEqual(times.toSorted((a, b) => a - b))
})

test("a node's trace has what it does, and the frames for it", () => {
  const own = traceOf({}).filter(line => /^ *\S+ {2}(B |\S+ > B |#\d+ was lost at B)/.test(line))
  expect(own.join("\n")).toMatch(/A > B {2}DATA/)
  expect(traceOf({ nodes: ["B"] })).toEqual(own)
  expect(traceOf({ nodes: ["1"] })).toEqual(own)
})

test("a flow's trace has its messages, its routing and its mishaps, and no other's", () => {
  const text = traceOf({ flows: ["A:C"] }).join("\n")
  for (const line of [
    "A sends #0",
    "F > *  RREQ A>C",
    "B > A  RREP C>A",
    "B > C  DATA A>C",
    "C is down",
    "B loses C",
    "B > A  RERR",
  ])
    expect(text).toContain(line)
  expect(text).not.toMatch(/\b[DE]\b|GREETING|ACK/)
  expect(traceOf({ flows: ["A:C"], nodes: ["F"] }).join("\n")).toMatch(/^(.* F > \* {2}RREQ A>C.*\n?)+$/)
})

test.each([
  [{ nodes: ["9"] }, 'the scenario has no node "9"'],
  [{ flows: ["A"] }, "a flow is FROM:TO"],
  [{ flows: ["A:c"] }, 'did you mean "C"?'],
])("refuses %o", (filter, cause) => {
  expect(() => traceOf(filter)).toThrow(cause)
})

test("watching a run leaves its JSON as it was", () => {
  const file = scratchFile("run.yaml", JSON.stringify(INPUT))
  const watched = mpmesh(
    ["sim", file, "--json", "--trace-flow", "3:4", "--pcap", "a.pcap", "--report", "a.html"],
    { cwd: dirname(file) },
  )
  expect(JSON.parse(watched.stdout)).toEqual(simulate(defineScenario(INPUT)))
  expect(watched.stderr).toContain("E receives #1")
})

test("an output that cannot be written stops the run before it starts, and harms nothing", () => {
  const file = scratchFile("run.yaml", JSON.stringify(INPUT))
  const cases = [
    [["--report", file], "the command already uses this file"],
    [["--pcap", dirname(file)], "not a folder's"],
    [["--pcap", join(file, "run.pcap")], "cannot be written"],
  ]
  for (const [flags, cause] of cases)
    expect(mpmesh(["sim", file, ...flags])).toMatchObject({
      status: 2,
      stdout: "",
      stderr: expect.stringContaining(cause),
    })
  expect(JSON.parse(readFileSync(file, "utf8"))).toEqual(INPUT)
})

test("in the demonstration, traffic leaves the fading relay before its link breaks, and nothing is lost", () => {
  const { start } = JSON.parse(readFileSync(packagePath("package.json"), "utf8")).scripts
  const cwd = scratchFolder()
  const { stdout, status } = mpmesh(start.split("mpmesh.js ")[1].split(" "), { cwd })
  expect(status).toBe(0)
  expect(stdout).toContain("encrypted, bytecode engine, esp32c3 CPU")
  const [before, after] = stdout.split(/^.*sensor now reaches gateway through \w+, not tractor$/m)
  expect(before).not.toMatch(/out of range|broken/)
  expect(after).toMatch(/sensor and tractor go out of range/)
  expect(after).toMatch(/Delivered +(\d+) of \1 messages/)
  expect(readFileSync(/^Report +(.*)$/m.exec(stdout)[1], "utf8")).toContain("<title>fading-relay")
})
