// What a study measures: a number from each run's summary.

import type { Source } from "../../sim/scenario/source.js"
import type { KeyPath } from "../../files/schema.js"
import { quote, suggest } from "../../files/wording.js"

/** A run's summary, as `mpmesh sim --json` prints it. */
export type Summary = Record<string, unknown>

/** One operand, or two with an operator between them. An operand is a field's dotted path or a constant. */
export interface Metric {
  name: string
  operands: (string | number)[]
  operator?: keyof typeof OPERATORS
  written: KeyPath
}

const OPERATORS = {
  "/": (a: number, b: number) => a / b,
  "*": (a: number, b: number) => a * b,
  "+": (a: number, b: number) => a + b,
  "-": (a: number, b: number) => a - b,
  ">=": (a: number, b: number) => Number(a >= b),
  "<=": (a: number, b: number) => Number(a <= b),
}

export function parseMetric(name: string, formula: string, written: KeyPath, source: Source): Metric {
  const match = /^([\w.]+)(?: *([-+*/]|[<>]=) *([\w.]+))?$/.exec(formula.trim())
  if (!match)
    throw source.problem(
      written,
      `${quote(formula)} is neither a field, such as deliveryRatio, nor like controlFrames / delivered`,
    )
  const operands = [match[1], match[3]]
    .filter(Boolean)
    .map(word => (Number.isNaN(Number(word)) ? word : Number(word)))
  return { name, operands, operator: match[2] as Metric["operator"], written }
}

/** Undefined when this run has no such figure, such as a mean delay when nothing arrived. */
export function measure({ operands, operator }: Metric, summary: Summary): number | undefined {
  const [a, b] = operands.map(operand => (typeof operand === "number" ? operand : fieldOf(summary, operand)))
  if (a === undefined || !operator) return a
  const value = b === undefined ? NaN : OPERATORS[operator](a, b)
  return Number.isFinite(value) ? value : undefined
}

/** A table of counts, such as `drops`, leaves out its zeros. */
export function fieldOf(summary: Summary, field: string): number | undefined {
  const { parent, value } = lookUp(summary, field)
  if (typeof value === "number") return value
  return value === undefined && isCountTable(parent, summary) ? 0 : undefined
}

/** The dotted paths of a summary's figures, outside its lists. */
export function numericFields(summary: Summary): string[] {
  return Object.entries(summary).flatMap(([key, value]) => {
    if (typeof value === "number" || value === null) return [key]
    return typeof value === "object" && !Array.isArray(value)
      ? numericFields(value as Summary).map(field => `${key}.${field}`)
      : []
  })
}

/** Refuses a metric that names a field which none of these summaries has. */
export function checkMetrics(metrics: Metric[], summaries: Summary[], source: Source): void {
  for (const { operands, written } of metrics) {
    for (const field of operands.filter(operand => typeof operand === "string")) {
      if (
        summaries.some(
          summary => fieldOf(summary, field) !== undefined || lookUp(summary, field).value === null,
        )
      )
        continue
      throw source.problem(
        written,
        `a run has no figure ${quote(field)}; ${suggest(field, numericFields(summaries[0]))}`,
      )
    }
  }
}

function lookUp(summary: Summary, field: string): { parent: unknown; value: unknown } {
  let parent: unknown
  let value: unknown = summary
  for (const key of field.split(".")) {
    parent = value
    value =
      typeof parent === "object" && parent && Object.hasOwn(parent, key)
        ? (parent as Summary)[key]
        : undefined
  }
  return { parent, value }
}

function isCountTable(value: unknown, summary: Summary): boolean {
  if (typeof value !== "object" || !value || value === summary || Array.isArray(value)) return false
  return Object.values(value).every(Number.isInteger)
}
