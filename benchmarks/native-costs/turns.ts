// With a free CPU the engines do the same at the same instants. So the native engine can say what a node did
// in a turn, and the VM what that cost.

import type { Board } from "../../sim/board/board.js"
import type { Work } from "../../sim/board/chip/processor.js"
import type { NativeFirmware } from "../../sim/board/engine/native.js"
import { defineScenario, type ScenarioInput, Simulation } from "../../sim/index.js"
import type { EngineName } from "../../sim/scenario/types.js"

/** All that one node did at one instant. */
export interface Moment {
  deeds: Map<string, number>
  steps: number
  allocations: number
}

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
  return [...moments.values()].filter(moment => moment.steps > 0)
}

function watch(
  input: ScenarioInput,
  engine: EngineName,
  onTurn: (key: string, board: Board, work: Work) => void,
): void {
  const simulation = new Simulation(defineScenario({ ...input, engine, cpu: "none" }))
  const { scheduler, boards } = simulation
  for (const [id, board] of boards) {
    if (engine === "native") (board.firmware as NativeFirmware).meter.deeds = []
    board.chip.cpu.onTurn = work => scheduler.now > 0 && onTurn(`${id} ${scheduler.now}`, board, work)
  }
  simulation.run()
}
