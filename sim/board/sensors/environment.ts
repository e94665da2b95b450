// A scenario's `environment`: what each board's virtual sensors measure, and when they fail.

import * as z from "zod"
import { LIMITS } from "../../scenario/limits.js"
import { QUANTITIES } from "./quantities.js"

/** From `at` seconds on, at these nodes or at all. A value of undefined is a sensor that does not answer. */
export interface EnvironmentChange {
  at: number
  nodes?: number[]
  values: Record<string, number | boolean | undefined>
}

const ORDINALS = ["", 2, 3, 4, 5, 6, 7, 8, 9]
const nodeId = z.int().min(0).max(LIMITS.nodeId)

const valueSchemas = Object.entries(QUANTITIES).flatMap(([name, { usual, min, max }]) => {
  const isFlag = typeof usual === "boolean"
  const wanted = isFlag ? "true, false" : `a number from ${min} to ${max},`
  const schema = z.custom<number | boolean | "failed">(
    value =>
      value === "failed" || (typeof value === typeof usual && Number(value) >= min && Number(value) <= max),
    `must be ${wanted} or failed`,
  )
  return ORDINALS.map(ordinal => [name + ordinal, schema.optional()] as const)
})

const entrySchema = z
  .strictObject({
    at: z.number().min(0).max(LIMITS.seconds).optional(),
    node: z.union([nodeId, z.array(nodeId)]).optional(),
    ...Object.fromEntries(valueSchemas),
  })
  .transform(({ at = 0, node, ...values }): EnvironmentChange => {
    const known = Object.entries<number | boolean | "failed">(values)
    return {
      at,
      ...(node !== undefined && { nodes: [node].flat() }),
      values: Object.fromEntries(
        known.map(([name, value]) => [name, value === "failed" ? undefined : value]),
      ),
    }
  })

/** One change, or a list of them. */
export const environmentSchema = z.preprocess(
  written => (written === null ? [] : [written].flat()),
  z.array(entrySchema).max(LIMITS.events),
)

/** What one board's sensors find. */
export class Environment {
  private readonly changes: EnvironmentChange[]

  constructor(changes: EnvironmentChange[], node: number) {
    this.changes = changes.filter(({ nodes }) => !nodes || nodes.includes(node)).sort((a, b) => a.at - b.at)
  }

  /** Undefined while that sensor fails. `ordinal` counts a board's sensors of one quantity, from 1. */
  valueOf(quantity: string, ordinal: number, seconds: number): number | boolean | undefined {
    const name = ordinal > 1 ? quantity + ordinal : quantity
    const change = this.changes.findLast(({ at, values }) => at <= Math.max(seconds, 0) && name in values)
    return change ? change.values[name] : QUANTITIES[quantity].usual
  }
}
