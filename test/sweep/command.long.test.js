import { spawn, spawnSync } from "node:child_process"
import { once } from "node:events"
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs"
import { delimiter, dirname, join } from "node:path"
import { expect, test } from "vitest"
import { packagePath } from "../../files/package.js"
import { defineScenario } from "../../sim/scenario/load.js"
import { simulate } from "../../sim/simulation.js"
import { MPMESH, mpmesh, needProgram, scratchFile } from "../support/programs.js"

const SCENARIO = {
  duration: 10,
  radio: "wavelan",
  nodes: { generate: "random-waypoint", count: 8, width: 400, height: 400, speed: 20 },
  flows: { generate: "random-pairs", pairs: 2, rate: 4 },
}
const STUDY = {
  scenario: SCENARIO,
  seeds: 3,
  vary: { protocol: ["mp-aomdv", "mp-aomdv-link"], "nodes.speed": [0, 20] },
}

/** A folder that holds study.yaml, and ways to work in it. */
function workspace(study = STUDY) {
  const cwd = dirname(scratchFile("study.yaml", JSON.stringify(study)))
  const list = folder =>
    readdirSync(join(cwd, folder))
      .filter(name => !name.endsWith(".tmp"))
      .sort()
  const read = (...parts) => readFileSync(join(cwd, ...parts), "utf8")
  return {
    cwd,
    list,
    read,
    write: (name, text) => writeFileSync(join(cwd, name), text),
    sweep: (...args) => mpmesh(["sweep", "study.yaml", "--jobs", "2", ...args], { cwd }),
    outputs: out =>
      ["runs.csv", "summary.csv", "results.json", ...list(`${out}/plots`).map(name => `plots/${name}`)].map(
        name => [name, read(out, name)],
      ),
  }
}

let unsharded
function expectedOutputs() {
  if (unsharded) return unsharded
  const { sweep, outputs } = workspace()
  expect(sweep().status).toBe(0)
  return (unsharded = outputs("out/study"))
}

test("a row of the table is what the simulator gives for that point and seed", () => {
  const outputs = Object.fromEntries(expectedOutputs())
  const { deliveryRatio, meanDelayMs, controlFrames } = simulate(
    defineScenario(SCENARIO, { protocol: "mp-aomdv-link", seed: 3, engine: "native" }),
  )
  expect(outputs["runs.csv"]).toContain(
    `\nmp-aomdv-link,20,3,${deliveryRatio},${meanDelayMs},${controlFrames},`,
  )
  expect(outputs["plots/deliveryRatio-by-nodes.speed.svg"]).toContain("Means of 3 runs")
})

test("shards run by GNU Parallel merge into the unsharded result, and not while one is missing", context => {
  const { cwd, sweep, outputs } = workspace()
  const command = [
    process.execPath,
    MPMESH,
    "sweep",
    "study.yaml",
    "--jobs",
    "1",
    "--shard",
    "{}/3",
    "--out",
    "part{}",
  ]
  const parallel = spawnSync(
    needProgram(context, "parallel"),
    ["--quote", ...command, ":::", "1", "2", "3"],
    {
      cwd,
      env: { ...process.env, PARALLEL_HOME: cwd },
    },
  )
  expect(parallel.status).toBe(0)

  expect(sweep("--merge", "part1", "part3")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("4 of 12 runs are missing"),
  })
  expect(JSON.parse(sweep("--merge", "--partial", "--json").stdout).runs).toEqual({
    planned: 12,
    finished: 8,
  })
  expect(sweep("--merge", "part1", "part2", "part3").status).toBe(0)
  expect(outputs("out/study")).toEqual(expectedOutputs())
})

test("the Slurm script makes its task's share", context => {
  const { cwd, list } = workspace()
  mkdirSync(join(cwd, "bin"))
  symlinkSync(MPMESH, join(cwd, "bin", "mpmesh"))
  const env = {
    PATH: [join(cwd, "bin"), process.env.PATH].join(delimiter),
    SLURM_ARRAY_TASK_ID: "4",
    SLURM_ARRAY_TASK_COUNT: "4",
  }
  expect(
    spawnSync(needProgram(context, "sh"), [packagePath("studies", "slurm.sh"), "study.yaml"], { cwd, env })
      .status,
  ).toBe(0)
  expect(list("out/study/runs")).toHaveLength(3)
})

test.each(["SIGINT", "SIGKILL"])(
  "after %s, the finished runs are kept and only the others are made",
  async signal => {
    const { cwd, list, sweep, outputs } = workspace()
    // So many seeds that the sweep cannot end before the signal comes.
    const child = spawn(process.execPath, [MPMESH, "sweep", "study.yaml", "--jobs", "1", "--seeds", "500"], {
      cwd,
    })
    let log = ""
    child.stderr.on("data", text => {
      if ((log += text).includes("\n1/2000") && !child.killed) child.kill(signal)
    })
    await once(child, "close")
    if (signal === "SIGINT") expect(log).toContain("to carry on")
    const kept = Math.min(12, list("out/study/runs").length)
    expect(kept).toBeGreaterThan(0)

    const { stderr } = sweep()
    expect(stderr).toContain(`12 runs, of which ${kept} are stored already`)
    expect(stderr.match(/^\d+\/\d+ /gm) ?? []).toHaveLength(12 - kept)
    expect(outputs("out/study")).toEqual(expectedOutputs())
  },
)

test("a stored run is made again if it is damaged, and refused if it is from another study or a later version", () => {
  const small = { scenario: SCENARIO, seeds: 1 }
  const { sweep, list, read, write } = workspace(small)
  sweep()
  const file = `out/study/runs/${list("out/study/runs")[0]}`
  const stored = read(file)

  write(file, stored.slice(0, 50))
  expect(sweep("--dry-run").stdout).toBe("seed=1\n")
  write(file, stored.replace('"version":1', '"version":2'))
  expect(sweep()).toMatchObject({ status: 2, stderr: expect.stringContaining("later version") })

  write(file, stored)
  write("study.yaml", JSON.stringify({ ...small, scenario: { ...SCENARIO, duration: 5 } }))
  expect(sweep()).toMatchObject({ status: 2, stderr: expect.stringContaining("never mixed") })
  expect(read(file)).toBe(stored)
  expect(sweep("--fresh").status).toBe(0)
  expect(JSON.parse(read(file)).summary.duration).toBe(5)
})

test("a failed run spares the others, and a run with no deliveries has no delay", () => {
  const { sweep, write } = workspace({
    scenario: { movement: "run{seed}", duration: 3, flows: { from: 0, to: 1 } },
    seeds: 3,
  })
  const apart = metres => `$n0 set X_ 0; $n0 set Y_ 0; $n1 set X_ ${metres}; $n1 set Y_ 0`
  ;[10, "far", 9000].forEach((metres, index) => write(`run${index + 1}`, apart(metres)))
  const { status, stderr, stdout } = sweep("--partial", "--json")
  expect(status).toBe(1)
  expect(stderr).toContain("failed: seed=2: run2:1: X_: expected a number")
  expect(JSON.parse(stdout).points[0].metrics).toMatchObject({
    deliveryRatio: { n: 2, mean: 0.5 },
    meanDelayMs: { n: 1 },
  })
})
