// The 35 cases in ns2/cases: what ns-2 scores on them, and what we do.

import { execFileSync } from "node:child_process"
import { mkdtempSync, readFileSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { parse } from "csv-parse/sync"
import { loadScenario, type ScenarioOverrides, simulate, type Summary } from "../../sim/index.js"
import { packagePath } from "../../files/package.js"
import { runNs } from "./ns.js"

export type NsProtocol = "AODV" | "AOMDV" | "DSR"

export interface Score {
  sent: number
  delivered: number
  meanDelayMs: number
  controlFrames: number
}

export interface Case {
  /** The path of its movement and traffic files, without the ending. */
  stem: string
  name: string
  /** In m/s. */
  speed: number
  /** As ns2/cases/reference.csv records it. */
  recorded: Score
}

const NODES = 50
const FIELD_M = 1000
const SECONDS = 200

export function readCases(protocol: NsProtocol): Case[] {
  const text = readFileSync(packagePath("benchmarks", "ns2", "cases", "reference.csv"))
  return parse<Record<string, string>>(text, { columns: true })
    .filter(row => row.protocol === protocol)
    .map(row => ({
      stem: packagePath("benchmarks", "ns2", "cases", row.case),
      name: row.case,
      speed: Number(row.speed),
      recorded: {
        sent: Number(row.sent),
        delivered: Number(row.delivered),
        meanDelayMs: Number(row.mean_delay_ms),
        controlFrames: Number(row.control_frames),
      },
    }))
}

/** Runs a case here: on `wavelan` and the native engine, unless `overrides` say otherwise. */
export function simulateCase({ stem }: Pick<Case, "stem">, overrides: ScenarioOverrides): Summary {
  const files = { movement: `${stem}.movement`, traffic: `${stem}.traffic` }
  return simulate(
    loadScenario(undefined, {
      radio: "wavelan",
      engine: "native",
      duration: SECONDS,
      ...files,
      ...overrides,
    }),
  )
}

/** Runs a case in ns-2. Without `arp`, its nodes know each other's addresses from the start. */
export function runCaseInNs({ stem }: Pick<Case, "stem">, protocol: NsProtocol, arp = true): Score {
  const folder = mkdtempSync(join(tmpdir(), "mpmesh-ns2-"))
  try {
    const trace = join(folder, "out.tr")
    runNs("run.tcl", [
      protocol,
      NODES,
      FIELD_M,
      FIELD_M,
      SECONDS,
      `${stem}.movement`,
      `${stem}.traffic`,
      trace,
      arp ? "" : "known-addresses",
    ])
    const line = execFileSync("awk", ["-f", packagePath("benchmarks", "ns2", "metrics.awk"), trace], {
      encoding: "utf8",
    })
    const [sent, delivered, , meanDelayMs, controlFrames] = line.split(",").map(Number)
    return { sent, delivered, meanDelayMs, controlFrames }
  } finally {
    rmSync(folder, { recursive: true })
  }
}

/** Delivery ratio and delay are means over runs. Control frames for each delivered packet are a ratio of totals. */
export function meanOf(scores: Score[]): { delivery: number; delayMs: number; control: number } {
  const mean = (of: (score: Score) => number) =>
    scores.reduce((sum, score) => sum + of(score), 0) / scores.length
  return {
    delivery: mean(score => score.delivered / score.sent),
    delayMs: mean(score => score.meanDelayMs),
    control: mean(score => score.controlFrames) / mean(score => score.delivered),
  }
}
