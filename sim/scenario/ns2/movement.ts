// ns-2 movement files. The rules are those of MobileNode in ns-2.35's common/mobilenode.cc.

import { InputError, type Place } from "../../../files/errors.js"
import { quote } from "../../../files/wording.js"
import { LIMITS } from "../limits.js"
import type { Waypoint } from "../types.js"
import { type PowerSwitch, powerSwitchOf } from "./power.js"
import { type Call, nodeIdOf, numberOf, readCalls } from "./script.js"

export interface Movement {
  tracks: Map<number, Waypoint[]>
  /** The time of the last command. */
  lastMove: number
  switches: PowerSwitch[]
  warnings: string[]
}

type Axis = "x" | "y"
type Step = { at: number } & ({ axis: Axis; value: number } | { x: number; y: number; speed: number })

interface Plan {
  name: string
  place: Place
  steps: Step[]
}

const AXES = ["x", "y"] as const
const COORDINATES = [-LIMITS.metres, LIMITS.metres]
/** Untimed commands run first, wherever they stand in the file. */
const BEFORE_THE_RUN = -1
const PAST_THE_LIMIT =
  `a run lasts at most ${LIMITS.seconds} s (${LIMITS.seconds / 86_400} days), so this command and any later ` +
  "are left out; times count in seconds from the start of the run"

export function readMovement(file: string): Movement {
  const plans = new Map<number, Plan>()
  const warnings = new Map<string, string>()
  const warn = (cause: string, place: Place) => {
    if (!warnings.has(cause)) warnings.set(cause, `${file}:${place.line}: ${cause}`)
  }
  const switches: PowerSwitch[] = []
  let steps = 0
  let lastMove = 0

  for (const call of readCalls(file)) {
    const { place, subject, method, args } = call
    const power = powerSwitchOf(call)
    if (power) {
      planOf(call, plans)
      switches.push(power)
    }
    if (
      call.at !== undefined &&
      call.at > LIMITS.seconds &&
      (power || method === "setdest" || method === "set")
    )
      warn(PAST_THE_LIMIT, place)
    // Objects that the file made are traffic's business, and so is anything but setting a node's fields.
    if (subject.includes("#") || subject[0] !== "$" || (method !== "setdest" && method !== "set")) continue
    const { steps: planned } = planOf(call, plans)
    if (args[0] === "Z_") {
      if (numberOf(args[1], "Z_", COORDINATES, place) !== 0)
        warn("heights (Z_) are left out: the field is flat", place)
      continue
    }
    if (++steps > LIMITS.waypoints)
      throw new InputError(`more than the limit of ${LIMITS.waypoints} moves`, place)
    planned.push(stepOf(call))
    lastMove = Math.max(lastMove, call.at ?? 0)
  }
  if (steps === 0 && plans.size === new Set(switches.map(power => power.node)).size)
    throw new InputError('no node is placed here; a movement file has lines like "$node_(0) set X_ 10"', {
      file,
    })

  const tracks = new Map<number, Waypoint[]>()
  for (const [id, { steps, place }] of plans) {
    steps.sort((a, b) => a.at - b.at)
    if (!AXES.every(axis => steps.some(step => step.at <= 0 && "axis" in step && step.axis === axis)))
      warn("a node with no X_ or Y_ at the start has 0 for it, as in ns-2", place)
    tracks.set(id, trackOf(steps))
  }
  return { tracks, lastMove, switches, warnings: [...warnings.values()] }
}

function planOf({ subject, place }: Call, plans: Map<number, Plan>): Plan {
  const id = nodeIdOf(subject, place)
  const plan = plans.get(id) ?? { name: subject, place, steps: [] }
  if (plan.name !== subject)
    throw new InputError(`${subject} and ${plan.name} would both be node ${id}`, place)
  if (plans.set(id, plan).size > LIMITS.nodes)
    throw new InputError(`more than the limit of ${LIMITS.nodes} nodes`, place)
  return plan
}

function stepOf({ method, args, place, at = BEFORE_THE_RUN }: Call): Step {
  if (method === "setdest") {
    if (args.length !== 3) throw new InputError("setdest takes three numbers: x, y and speed", place)
    return {
      at,
      x: numberOf(args[0], "x", COORDINATES, place),
      y: numberOf(args[1], "y", COORDINATES, place),
      speed: numberOf(args[2], "the speed", [0, Number.MAX_VALUE], place),
    }
  }
  if (args[0] !== "X_" && args[0] !== "Y_")
    throw new InputError(`expected X_, Y_ or Z_, found ${quote(args[0])}`, place)
  if (args.length > 2) throw new InputError(`${args[0]} takes one number`, place)
  return { at, axis: args[0] === "X_" ? "x" : "y", value: numberOf(args[1], args[0], COORDINATES, place) }
}

/**
 * ns-2 moves each axis along the heading of the last setdest, and holds it at the destination once past it.
 * Setting X_ or Y_ changes neither heading nor destination, so a node that jumps carries on from where it lands.
 */
function trackOf(steps: Step[]): Waypoint[] {
  const here = { t: 0, x: 0, y: 0 }
  const heading = { x: 0, y: 0 }
  let goal = { x: 0, y: 0, speed: 0 }
  const track: Waypoint[] = []

  const mark = () => {
    const last = track.at(-1)
    if (last?.t === here.t && last.x === here.x && last.y === here.y) return
    if (here.t === 0) track.length = 0
    track.push({ ...here })
  }
  const secondsLeft = (axis: Axis) =>
    heading[axis] * goal.speed === 0 ? 0 : (goal[axis] - here[axis]) / (heading[axis] * goal.speed)

  const advance = (until: number) => {
    if (until <= here.t) return
    for (const axis of AXES) if ((here[axis] - goal[axis]) * heading[axis] > 0) here[axis] = goal[axis]
    mark()
    for (let moving; here.t < until && (moving = AXES.filter(axis => secondsLeft(axis) > 0)).length > 0;) {
      const seconds = Math.min(until - here.t, ...moving.map(secondsLeft))
      for (const axis of moving) {
        // Rounding must not make two arrivals of one.
        const arrives = secondsLeft(axis) <= seconds + 1e-9
        here[axis] = arrives ? goal[axis] : here[axis] + heading[axis] * goal.speed * seconds
      }
      here.t = seconds < until - here.t ? here.t + seconds : until
      mark()
    }
    here.t = until
    if (until < Infinity) mark()
  }

  for (const step of steps) {
    advance(step.at)
    if ("axis" in step) {
      here[step.axis] = step.value
    } else {
      goal = step
      const length = Math.hypot(goal.x - here.x, goal.y - here.y)
      for (const axis of AXES) heading[axis] = length === 0 ? 0 : (goal[axis] - here[axis]) / length
    }
  }
  advance(Infinity)
  return track
}
