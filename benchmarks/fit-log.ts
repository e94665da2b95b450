// How the time and memory of a fit grow with the log: node dist/benchmarks/fit-log.js
// Each size runs in a process of its own, under a heap limit smaller than the largest log.

import { execFileSync } from "node:child_process"
import { appendFileSync, mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { fileURLToPath } from "node:url"
import { fitLogs } from "../tools/survey/fit/fit.js"
import { formatLogRow, LOG_HEADER } from "../tools/survey/log-format.js"
import { BUILT_IN_RADIOS } from "../sim/radio/built-in.js"
import { deliveryChance, rssiAtDistance } from "../sim/radio/propagation.js"
import { Random } from "../sim/random.js"

const SIZES = [250_000, 1_000_000, 4_000_000]
const BLOCK_ROWS = 50_000
const SAMPLE_MS = 250
const HEAP_MIB = 32
const MAX_MEMORY_RATIO = 1.25

if (process.argv[2]) await measure(process.argv[2])
else compare()

async function measure(file: string): Promise<void> {
  let liveMiB = 0
  const sampler = setInterval(() => {
    globalThis.gc!()
    const { heapUsed, external } = process.memoryUsage()
    liveMiB = Math.max(liveMiB, (heapUsed + external) / 2 ** 20)
  }, SAMPLE_MS)
  const { fit } = await fitLogs([file])
  clearInterval(sampler)
  const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage()
  const cpuS = (userCPUTime + systemCPUTime) / 1e6
  console.log(
    JSON.stringify({
      rows: fit.rows + fit.silentRows,
      exponent: fit.exponent,
      cpuS,
      liveMiB,
      peakMiB: maxRSS / 1024,
    }),
  )
}

function compare(): void {
  const folder = mkdtempSync(join(tmpdir(), "mpmesh-bench-"))
  const file = join(folder, "log.csv")
  const block = walkRows()
  const peaks: number[] = []
  try {
    writeFileSync(file, LOG_HEADER)
    let written = 0
    for (const size of SIZES) {
      for (; written < size; written += BLOCK_ROWS) appendFileSync(file, block)
      const args = ["--expose-gc", `--max-old-space-size=${HEAP_MIB}`, fileURLToPath(import.meta.url), file]
      const { rows, exponent, cpuS, liveMiB, peakMiB } = JSON.parse(
        execFileSync(process.execPath, args, { encoding: "utf8" }),
      )
      peaks.push(liveMiB)
      const fileMiB = (statSync(file).size / 2 ** 20).toFixed(0)
      console.log(
        `${rows} rows, ${fileMiB} MiB: ${cpuS.toFixed(1)} s of CPU, ${liveMiB.toFixed(1)} MiB live, ${peakMiB.toFixed(0)} MiB resident, exponent ${exponent.toFixed(3)}`,
      )
    }
  } finally {
    rmSync(folder, { recursive: true })
  }
  const ratio = peaks.at(-1)! / peaks.at(-2)!
  console.log(
    `${SIZES.at(-1)! / SIZES.at(-2)!} times the rows took ${ratio.toFixed(2)} times the live memory`,
  )
  if (ratio > MAX_MEMORY_RATIO) process.exitCode = 1
}

/** A walk test from 1 m to 500 m, on the built-in ESP-NOW radio. */
function walkRows(): string {
  const { espnow } = BUILT_IN_RADIOS
  const random = new Random(1, "bench")
  return Array.from({ length: BLOCK_ROWS }, (_, index) => {
    const distanceM = 500 ** (index / BLOCK_ROWS)
    const powerDbm = Math.min(-1, rssiAtDistance(espnow, distanceM) + 4 * random.normal())
    const heard = Number(random.next() < deliveryChance(espnow, powerDbm))
    const signal = heard ? { rssiDbm: Math.round(powerDbm), mp: 0.7 } : {}
    return formatLogRow({
      timeMs: 500 * index,
      sender: 2,
      receiver: 1,
      channel: 1,
      distanceM,
      heard,
      lost: 1 - heard,
      ...signal,
    })
  }).join("")
}
