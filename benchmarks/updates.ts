// A 64 KiB program goes to a hundred sensors, on real VMs under the CPU model, while they report every ten seconds.

import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { compileProgram, inScratchFolder } from "../sim/board/engine/compiler.js"
import { defineScenario, type ScenarioInput } from "../sim/index.js"
import type { SimMessage } from "../sim/events.js"
import { Random } from "../sim/random.js"
import { US_PER_S } from "../sim/scheduler.js"
import { PIECE_BYTES } from "../src/services/updates/records.js"
import { Rehearsal } from "../tools/fleet/update/rehearsal.js"
import { type Benchmark, printTable, upTo, verdict } from "./table.js"

const PROGRAM_BYTES = 64 * 1024
const TARGET_S = 180
/** The readings that were taken during the update get this long to arrive. */
const TAIL_S = 60
const LOSS = 0.2
const REBOOT_GAP_S = 6

const sensorSource = (table: Buffer): string => `
import * as ds from "@devicescript/core"
import { startMesh } from "mp-aomdv"

const TABLE = hex\`${table.toString("hex")}\`
const mesh = await startMesh()
await ds.sleep(Math.randomInt(10_000))
for (let reading = 0; ; reading++) {
  await mesh.report(\`{"reading":\${reading},"value":\${TABLE[reading % TABLE.length]}}\`)
  await ds.sleep(10_000)
}`

/** The gateway is in a corner, and is numbered after the sensors. */
function openField(side: number): ScenarioInput {
  const grid = { generate: "grid", columns: side, rows: side, spacing: 130, x: 60, y: 60 } as const
  return { nodes: [grid, { id: side * side, x: 0, y: 0 }] }
}

/** Each sensor hears only the four beside it, and the gateway is near a corner. */
function deepField(side: number, loss = 0): ScenarioInput {
  const ids = upTo(side * side).map(number => number - 1)
  const pairs = [
    ...ids.filter(id => id % side > 0).map(id => [id - 1, id]),
    ...ids.filter(id => id >= side).map(id => [id - side, id]),
    ...[side + 1, side + 2, 2 * side + 1].map(id => [id, ids.length]),
  ]
  return { links: pairs.map(([from, to]) => ({ from, to, loss })) }
}

/** A fifth of its sensors lose power for a moment, one after another. */
function lossyField(side: number): ScenarioInput {
  const sensors = side * side
  const events = upTo(sensors / 5).map(turn => ({ at: turn * REBOOT_GAP_S, reboot: (turn * 37) % sensors }))
  return { ...deepField(side, LOSS), events }
}

/** Its program has a table that brings it to the size. */
function prepare(field: ScenarioInput, gateway: number): { rehearsal: Rehearsal; bytes: number } {
  return inScratchFolder(folder => {
    const file = join(folder, "sensor.ts")
    const compile = (tableBytes: number): number => {
      writeFileSync(file, sensorSource(new Random(1, "table").bytes(tableBytes)))
      return compileProgram(file, { updatable: true }).length
    }
    const bytes = compile(32 + Math.max(0, PROGRAM_BYTES - compile(32)))
    const scenario = defineScenario({ radio: "espnow", duration: 3600, ...field })
    return { rehearsal: new Rehearsal(scenario, gateway, file, { wait: 90 }, () => {}), bytes }
  })
}

async function measure(field: ScenarioInput, sensors: number) {
  const { rehearsal, bytes } = prepare(field, sensors)
  const { simulation, campaign } = rehearsal
  const stop = new AbortController()
  const relays = new Map<object, Set<number>>()
  /** The fewest hops that any reading of each sensor took. */
  const depths = new Map<number, number>()
  const unread = new Set<SimMessage>()
  const counts = { bytes, taken: 0, pieces: 0, crashes: 0 }
  let result: ReturnType<typeof campaign.finish> | undefined
  campaign.done.signal.addEventListener("abort", () => {
    result = campaign.finish()
    simulation.scheduler.at((simulation.now + TAIL_S) * US_PER_S, () => stop.abort())
  })
  simulation.listen(event => {
    if (event.type === "crash") counts.crashes++
    if (event.type === "transmission" && (event.transmission.payload?.length ?? 0) > PIECE_BYTES)
      counts.pieces++
    if (event.type === "sent" && !result) {
      counts.taken++
      unread.add(event.message)
    }
    if (event.type === "forwarded")
      relays.set(event.message, (relays.get(event.message) ?? new Set()).add(event.node))
    if (event.type !== "delivered" || !unread.delete(event.message)) return
    const { from } = event.message
    depths.set(from, Math.min(depths.get(from) ?? Infinity, relays.get(event.message)?.size ?? Infinity))
  })
  await rehearsal.run(stop.signal)
  const wasCut = ({ from, offeredUs }: SimMessage): boolean =>
    simulation.scenario.events.some(
      event => "reboot" in event && event.reboot === from && event.at * US_PER_S > offeredUs,
    )
  return {
    ...counts,
    hops: Math.max(...depths.values()),
    cut: [...unread].filter(wasCut).length,
    lost: unread.size,
    ...(result ?? campaign.finish()),
  }
}

function benchmark(fieldOf: (side: number) => ScenarioInput, isTimed: boolean): Benchmark {
  return async quick => {
    const side = quick ? 5 : 10
    const { bytes, taken, cut, lost, pieces, hops, crashes, seconds, nodes } = await measure(
      fieldOf(side),
      side * side,
    )
    const updated = nodes.filter(node => node.outcome === "updated").length
    const copies = pieces / Math.ceil(bytes / PIECE_BYTES) / nodes.length
    const judged = (target: string, met: boolean): string[] => (isTimed ? [target, verdict(met)] : ["", ""])
    const row = (name: string, measured: string, [target, said]: string[] = ["", ""]): string[] => [
      name,
      target,
      measured,
      said,
    ]
    printTable(
      ["", "Target", "Measured", ""],
      [
        row("Program; deepest sensor", `${bytes} bytes; ${hops} hops`),
        row("Nodes updated", `${updated} of ${nodes.length}`, ["all", verdict(updated === nodes.length)]),
        row(
          "From the command to the last confirmation",
          `${seconds.toFixed(0)} s`,
          judged(`${TARGET_S} s`, seconds <= TARGET_S),
        ),
        row("Readings taken meanwhile that arrived", `${taken - lost} of ${taken - cut}`, [
          "all",
          verdict(taken > 0 && lost === cut),
        ]),
        row("Others, which a sensor held as it lost power", `${cut}`),
        row("Copies of the program on the air, for each node", copies.toFixed(2)),
        row("Crashes", `${crashes}`, ["0", verdict(crashes === 0)]),
      ],
    )
  }
}

export const updates = benchmark(deepField, true)
export const updatesInTheOpen = benchmark(openField, true)
export const lossyUpdates = benchmark(lossyField, false)
