// With a free CPU the engines do the same at the same instants. So the native engine can say what a node did
// in a turn, and the VM what that cost.

import type { Board } from "../../sim/board/board.js"
import type { Work } from "../../sim/board/chip/processor.js"
import type { NativeFirmware } from "../../sim/board/engine/native.js"
import { defineScenario, RunError, type ScenarioInput, Simulation } from "../../sim/index.js"
import type { EngineName } from "../../sim/scenario/types.js"
import { RecordAt, RecordType } from "../../src/wire/records.js"

/** What one node did at one instant: all of it, or as far as its sending of a frame. */
export interface Moment {
  deeds: Map<string, number>
  steps: number
  allocations: number
}

/** Of the native engine's moments. A few are timers that the VM's driver has no need of. */
const LEAST_SHARED = 0.9

type Watcher = (key: string, board: Board, work: Work) => void

/** Leaves out the boards' starting, and the turns of the VM that the stack has no part in. */
export function momentsOf(input: ScenarioInput): Moment[] {
  const moments = new Map<string, Moment>()
  watch(input, "native", (key, board) => {
    const moment = moments.get(key) ?? { deeds: new Map<string, number>(), steps: 0, allocations: 0 }
    for (const [{ name }, times] of (board.firmware as NativeFirmware).meter.deeds ?? [])
      moment.deeds.set(name, (moment.deeds.get(name) ?? 0) + times)
    moments.set(key, moment)
  })
  watch(input, "bytecode", (key, _, { steps, allocations }) => {
    const moment = moments.get(key)
    if (!moment) return
    moment.steps += steps
    moment.allocations += allocations
  })
  const shared = [...moments.values()].filter(moment => moment.steps > 0)
  if (shared.length < LEAST_SHARED * moments.size)
    throw new RunError(`the engines went their own ways in ${JSON.stringify(input).slice(0, 200)}`)
  return shared
}

function watch(input: ScenarioInput, engine: EngineName, watcher: Watcher): void {
  const simulation = new Simulation(defineScenario({ ...input, engine, cpu: "none" }))
  const { scheduler, boards } = simulation
  for (const [id, board] of boards) {
    const { chip, radio, firmware } = board
    const tell = (point: string, work?: Work): void => {
      if (work && scheduler.now > 0) watcher(`${id} ${scheduler.now} ${point}`, board, work)
    }
    if (engine === "native") (firmware as NativeFirmware).meter.deeds = []
    chip.cpu.onTurn = work => tell("end", work)
    const take = radio.record.bind(radio)
    radio.record = record => {
      if (record[RecordAt.Type] === RecordType.Send) tell("send", chip.cpu.work)
      take(record)
    }
  }
  simulation.run()
}
