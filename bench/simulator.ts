// The simulator's own speed and memory. Each run is a whole process, and its time is user plus system CPU time.

import { spawnSync } from "node:child_process"
import { mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { RunError, type ScenarioInput, type Summary } from "../sim/index.js"
import { packagePath } from "../sim/package.js"
import { type Benchmark, median, printTable, upTo, verdict } from "./table.js"

const CASE = packagePath("ns2", "cases", "speed10-run1")
const CASE_SECONDS = 200
const MIB = 1 << 20
/** Has a process print its peak size in KiB and its live heap, while the run that it made is still in memory. */
const PROBE = `
  import { Simulation } from ${JSON.stringify(packagePath("dist", "sim", "simulation.js"))}
  const finish = Simulation.prototype.finish
  Simulation.prototype.finish = function () {
    gc()
    console.error("memory", process.resourceUsage().maxRSS, process.memoryUsage().heapUsed)
    return finish.call(this)
  }`

interface Run {
  cpuS: number
  stdout: string
  stderr: string
}

export const simulator: Benchmark = quick => {
  const folder = mkdtempSync(join(tmpdir(), "mpmesh-bench-"))
  try {
    printTable(["", "Target", "Measured", ""], [...speed(folder, quick ? 1 : 3), ...scale(folder)])
  } finally {
    rmSync(folder, { recursive: true })
  }
}

function speed(folder: string, tries: number): string[][] {
  const files = [`${CASE}.movement`, `${CASE}.traffic`]
  const nsArgs = [packagePath("ns2", "run.tcl"), "AODV", "50", "1000", "1000", `${CASE_SECONDS}`, ...files]
  const simArgs = [
    "--radio",
    "wavelan",
    "--duration",
    `${CASE_SECONDS}`,
    "--movement",
    files[0],
    "--traffic",
    files[1],
  ]
  const cpu = (run: () => Run): number => median(upTo(tries).map(() => run().cpuS))
  const ns = cpu(() => timed("ns", [...nsArgs, join(folder, "out.tr")]))
  const native = cpu(() => sim([...simArgs, "--engine", "native"]))
  const bytecode = cpu(() => sim([...simArgs, "--engine", "bytecode"]))
  const against = (seconds: number): string =>
    `${(seconds / ns).toFixed(2)} (${seconds.toFixed(1)} s against ${ns.toFixed(1)} s)`
  const pace = CASE_SECONDS / bytecode
  return [
    ["Native engine, times ns-2's time", "0.5 or less", against(native), verdict(native <= ns / 2)],
    ["Bytecode engine, times ns-2's time", "8 or less", against(bytecode), verdict(bytecode <= 8 * ns)],
    ["Bytecode engine, times real time", "10 or more", pace.toFixed(0), verdict(pace >= 10)],
  ]
}

function scale(folder: string): string[][] {
  const run = (count: number, seconds: number, engine: string) => {
    const file = join(folder, "scenario.yaml")
    writeFileSync(file, JSON.stringify(crowd(count, seconds)))
    const probe = [
      "--expose-gc",
      "--import",
      `data:text/javascript,${encodeURIComponent(PROBE.replace(/from "/, 'from "file://'))}`,
    ]
    const { cpuS, stdout, stderr } = sim([file, "--engine", engine], probe)
    const frames = Object.values((JSON.parse(stdout) as Summary).frames).reduce((sum, count) => sum + count)
    const [, peakKiB, heap] = /memory (\d+) (\d+)/.exec(stderr) ?? []
    return { frameUs: (1e6 * cpuS) / frames, peakMiB: Number(peakKiB) / 1024, heapMiB: Number(heap) / MIB }
  }
  // Equal node-seconds, so that starting the process weighs the same in both.
  const [small, large] = [run(100, 1000, "native"), run(1000, 100, "native")]
  const growth = large.frameUs / small.frameUs
  const vms = run(1000, 20, "bytecode").peakMiB
  const short = run(100, 200, "native").heapMiB
  return [
    [
      "Cost of a frame at 1,000 nodes, times that at 100",
      "2 or less",
      `${growth.toFixed(2)} (${large.frameUs.toFixed(0)} µs against ${small.frameUs.toFixed(0)} µs)`,
      verdict(growth <= 2),
    ],
    ["Peak memory of 1,000 VMs", "2,048 MiB or less", `${vms.toFixed(0)} MiB`, verdict(vms <= 2048)],
    [
      "Live heap after 1,000 s, times that after 200 s",
      "1.1 or less",
      `${(small.heapMiB / short).toFixed(2)} (${small.heapMiB.toFixed(1)} MiB against ${short.toFixed(1)} MiB)`,
      verdict(small.heapMiB <= 1.1 * short),
    ],
  ]
}

/** The paper's density, walking pace, and a flow over a few hops for every tenth node. */
function crowd(count: number, seconds: number): ScenarioInput {
  const side = Math.round(1000 * Math.sqrt(count / 50))
  return {
    radio: "wavelan",
    duration: seconds,
    nodes: { generate: "random-waypoint", count, width: side, height: side, speed: 1 },
    flows: {
      generate: "random-pairs",
      pairs: count / 10,
      maxDistance: 700,
      interval: 0.25,
      spread: 5,
      bytes: 512,
    },
  }
}

function sim(args: string[], nodeFlags: string[] = []): Run {
  return timed(process.execPath, [...nodeFlags, packagePath("bin", "mpmesh.js"), "sim", ...args, "--json"])
}

/** Node cannot ask what its children have used, but the shell can. */
function timed(command: string, args: string[]): Run {
  const script = 'TIMEFORMAT="cpu %U %S"; time "$@"'
  const options = { encoding: "utf8", maxBuffer: 256 * MIB, env: { ...process.env, LC_ALL: "C" } } as const
  const { status, stdout, stderr } = spawnSync("bash", ["-c", script, "bash", command, ...args], options)
  const [, user, system] = /cpu ([\d.]+) ([\d.]+)\s*$/.exec(stderr) ?? []
  if (status !== 0) throw new RunError(`${command} failed: ${stderr}`)
  return { cpuS: Number(user) + Number(system), stdout, stderr }
}
