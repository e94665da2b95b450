// The parts that a simulated board has beyond its chip and its radio.

import type { Scenario } from "../scenario/types.js"
import type { Board } from "./board.js"
import type { BoardPart } from "./part.js"
import { virtualSensors } from "./sensors/virtual-sensors.js"
import { slotsFor } from "./slots/provision.js"

/** Gives undefined for a board that has no use for the part. */
export type PartMaker = (board: Board, scenario: Scenario) => BoardPart | undefined

export const USUAL_PARTS: PartMaker[] = [virtualSensors, slotsFor]
