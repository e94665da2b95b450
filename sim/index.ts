// The simulator as a library: `import { … } from "mp-aomdv/sim"`. See docs/simulator.md.

export { InputError, RunError } from "../files/errors.js"
export type { SimEvent, SimListener, SimMessage, SimPath } from "./events.js"
export type { BoardSummary, FlowSummary, Summary } from "./run/results.js"
export { defineScenario, loadScenario, type ScenarioInput, type ScenarioOverrides } from "./scenario/load.js"
export type { Scenario } from "./scenario/types.js"
export { simulate, Simulation, type SimulationOptions } from "./simulation.js"
