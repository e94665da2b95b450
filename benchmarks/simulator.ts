// The simulator's own speed and memory. Each run is a whole process, and its time is user plus system CPU time.

import { spawnSync } from "node:child_process"
import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { RunError } from "../sim/index.js"
import { packagePath } from "../files/package.js"
import type { EngineName } from "../sim/scenario/types.js"
import type { CrowdRun } from "./crowd.js"
import { type Benchmark, median, printTable, upTo, verdict } from "./table.js"

const CASE = packagePath("benchmarks", "ns2", "cases", "speed10-run1")
const CASE_SECONDS = 200
const MIB = 1 << 20

interface Run {
  cpuS: number
  stdout: string
}

export const simulator: Benchmark = quick => {
  const folder = mkdtempSync(join(tmpdir(), "mpmesh-bench-"))
  try {
    printTable(["", "Target", "Measured", ""], [...speed(folder, quick ? 1 : 5), ...scale()])
  } finally {
    rmSync(folder, { recursive: true })
  }
}

function speed(folder: string, tries: number): string[][] {
  const files = [`${CASE}.movement`, `${CASE}.traffic`]
  const nsArgs = [
    packagePath("benchmarks", "ns2", "run.tcl"),
    "AODV",
    "50",
    "1000",
    "1000",
    `${CASE_SECONDS}`,
    ...files,
  ]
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
  // They take turns, so that a busy moment on the machine slows all three.
  const rounds = upTo(tries).map(() => [
    timed("ns", [...nsArgs, join(folder, "out.tr")]),
    sim([...simArgs, "--engine", "native"]),
    sim([...simArgs, "--engine", "bytecode"]),
  ])
  const [ns, native, bytecode] = upTo(3).map((_, i) => median(rounds.map(round => round[i].cpuS)))
  const against = (seconds: number): string =>
    `${(seconds / ns).toFixed(2)} (${seconds.toFixed(2)} s against ${ns.toFixed(2)} s)`
  const pace = CASE_SECONDS / bytecode
  return [
    ["Native engine, times ns-2's time", "0.45 or less", against(native), verdict(native <= 0.45 * ns)],
    ["Bytecode engine, times ns-2's time", "3 or less", against(bytecode), verdict(bytecode <= 3 * ns)],
    ["Bytecode engine, times real time", "10 or more", pace.toFixed(0), verdict(pace >= 10)],
  ]
}

function scale(): string[][] {
  // Equal node-seconds, so that starting the process weighs the same in both.
  const small = crowd("native", 100, 1000)
  const large = crowd("native", 1000, 100)
  const vms = crowd("bytecode", 1000, 20)
  const growth = large.frameUs / small.frameUs
  const steady = (engine: string, { earlyBytes, lateBytes }: CrowdRun): string[] => [
    `${engine} engine, live memory after 1,000 s, times that after 200 s`,
    "1.1 or less",
    `${(lateBytes / earlyBytes).toFixed(2)} (${(lateBytes / MIB).toFixed(1)} MiB against ${(earlyBytes / MIB).toFixed(1)} MiB)`,
    verdict(lateBytes <= 1.1 * earlyBytes),
  ]
  return [
    [
      "Cost of a frame at 1,000 nodes, times that at 100",
      "2 or less",
      `${growth.toFixed(2)} (${large.frameUs.toFixed(0)} µs against ${small.frameUs.toFixed(0)} µs)`,
      verdict(growth <= 2),
    ],
    [
      "Peak memory of 1,000 VMs",
      "2,048 MiB or less",
      `${(vms.peakBytes / MIB).toFixed(0)} MiB`,
      verdict(vms.peakBytes <= 2048 * MIB),
    ],
    steady("Native", small),
    steady("Bytecode", crowd("bytecode", 20, 1000)),
  ]
}

function crowd(engine: EngineName, nodes: number, seconds: number): CrowdRun & { frameUs: number } {
  const script = packagePath("dist", "benchmarks", "crowd.js")
  const { cpuS, stdout } = timed(process.execPath, ["--expose-gc", script, engine, `${nodes}`, `${seconds}`])
  const run = JSON.parse(stdout) as CrowdRun
  return { ...run, frameUs: (1e6 * cpuS) / run.frames }
}

function sim(args: string[]): Run {
  return timed(process.execPath, [packagePath("bin", "mpmesh.js"), "sim", ...args, "--json"])
}

/** Node cannot ask what its children have used, but the shell can. */
function timed(command: string, args: string[]): Run {
  const script = 'TIMEFORMAT="cpu %U %S"; time "$@"'
  const options = { encoding: "utf8", maxBuffer: 256 * MIB, env: { ...process.env, LC_ALL: "C" } } as const
  const { status, stdout, stderr } = spawnSync("bash", ["-c", script, "bash", command, ...args], options)
  const [, user, system] = /cpu ([\d.]+) ([\d.]+)\s*$/.exec(stderr) ?? []
  if (status !== 0) throw new RunError(`${command} failed: ${stderr}`)
  return { cpuS: Number(user) + Number(system), stdout }
}
