// Checks data against a zod schema, and says what is wrong in a user's terms.

import * as z from "zod"
import { InputError, type Place } from "./errors.js"
import { quote, suggest } from "./wording.js"

/** The keys and list positions that lead to a value. */
export type KeyPath = readonly PropertyKey[]

/** Finds where a value was written. Data that came from no file has no place. */
export type Locate = (path: KeyPath) => Place | undefined

/** The parsed data, or an InputError for its first problem. */
export function checkShape<T extends z.ZodType>(schema: T, data: unknown, locate?: Locate): z.output<T> {
  // An error map is the only place where zod shows which keys an object does allow.
  const parse = (input: unknown) => schema.safeParse(input, { reportInput: true, error: describe })
  let result = parse(data)
  if (result.success) return result.data
  const quoted = quotedNumbers(result.error.issues, [])
  if (quoted.length > 0) result = parse(withNumbersAt(quoted, data))
  if (result.success) return result.data
  const { path, message } = firstProblem(result.error.issues, [])
  throw problemAt(path, message, locate)
}

/** An InputError about one value, such as `field.yaml:7: flows[0].to: there is no node 9`. */
export function problemAt(path: KeyPath, cause: string, locate?: Locate): InputError {
  const name = path
    .map(key => (typeof key === "number" ? `[${key}]` : `.${plainKey(String(key))}`))
    .join("")
    .replace(/^\./, "")
  return new InputError(name ? `${name}: ${cause}` : cause, locate?.(path))
}

/** The `version` key of a stored format. Hand-written files may leave it out. */
export function formatVersion(latest: number): z.ZodOptional<z.ZodNumber> {
  const later = `this file is of a later version than this mpmesh reads (${latest}); update mpmesh`
  return z.number().int().min(1).max(latest, later).optional()
}

type Issue = z.core.$ZodIssue

function firstProblem(issues: Issue[], parent: KeyPath): { path: KeyPath; message: string } {
  // A later version explains everything else, and a misspelt key explains a missing one.
  const issue =
    issues.find(({ path }) => parent.length === 0 && path[0] === "version") ??
    issues.find(({ code }) => code === "unrecognized_keys") ??
    issues[0]
  const path = [...parent, ...issue.path]
  if (issue.code === "unrecognized_keys") return { path: [...path, issue.keys[0]], message: issue.message }
  if (issue.code === "invalid_key") return firstProblem(issue.issues, path)
  if (issue.code === "invalid_union") {
    const fitting = issue.errors.filter(branch => !branch.some(isWrongKind))
    const [nearest] = fitting.sort((a, b) => misfit(a) - misfit(b))
    if (nearest) return firstProblem(nearest, path)
  }
  return { path, message: issue.message }
}

/** Where a number is wanted and was written in quotes, as programs that export JSON often do. */
function quotedNumbers(issues: Issue[], parent: KeyPath): KeyPath[] {
  return issues.flatMap(issue => {
    const path = [...parent, ...issue.path]
    if (issue.code === "invalid_union") return issue.errors.flatMap(branch => quotedNumbers(branch, path))
    const isQuoted = typeof issue.input === "string" && /^-?\d+(\.\d+)?$/.test(issue.input)
    return issue.code === "invalid_type" && issue.expected === "number" && isQuoted && path.length > 0
      ? [path]
      : []
  })
}

function withNumbersAt(paths: KeyPath[], data: unknown): unknown {
  const copy = structuredClone(data) as Record<PropertyKey, unknown>
  for (const path of paths) {
    const parent = path.slice(0, -1).reduce((map, key) => map?.[key] as typeof copy, copy)
    const key = path.at(-1)!
    if (typeof parent?.[key] === "string") parent[key] = Number(parent[key])
  }
  return copy
}

function isWrongKind(issue: Issue): boolean {
  if (issue.path.length > 0) return false
  if (issue.code === "invalid_union") return issue.errors.every(branch => branch.some(isWrongKind))
  return issue.code === "invalid_value" || (issue.code === "invalid_type" && issue.expected !== "int")
}

function misfit(issues: Issue[]): number {
  return issues.reduce(
    (sum, issue) => sum + (issue.code === "unrecognized_keys" ? 10 * issue.keys.length : 1),
    0,
  )
}

const KINDS: Record<string, string> = {
  int: "a whole number",
  number: "a number",
  string: "text",
  boolean: "true or false",
  array: "a list",
  tuple: "a list",
  object: "a map of keys and values",
  record: "a map of keys and values",
}

function describe(issue: z.core.$ZodRawIssue): string | undefined {
  const found = quote(issue.input)
  switch (issue.code) {
    case "unrecognized_keys": {
      const { shape } = issue.inst as z.ZodObject
      const key = issue.keys[0]
      if (/^\d+$/.test(key)) return "unknown key; if this is part of a number, write it with a decimal point"
      if (key.includes(":")) return "unknown key; put a space after the colon"
      return `unknown key; ${suggest(key, Object.keys(shape ?? {}))}`
    }
    case "invalid_type":
    case "invalid_union": {
      if (typeof issue.discriminator === "string") {
        const kind = (issue.input as Record<string, unknown>)[issue.discriminator]
        const known = (issue.options as unknown[]).filter(option => typeof option === "string")
        return `${quote(kind)} is not known; ${suggest(String(kind), known)}`
      }
      const wanted = [...new Set(kindsWanted(issue as Issue))].join(" or ")
      if (!wanted) return undefined
      if (issue.input === undefined) return `this is missing; it takes ${wanted}`
      const hint = typeof issue.input === "string" && /^-?\d+,\d+$/.test(issue.input)
      return `expected ${wanted}, found ${found}${hint ? "; write a decimal point, and no other separator" : ""}`
    }
    case "invalid_value": {
      const known = issue.values.map(String)
      if (issue.input === undefined) return `this is missing; choose from ${known.join(", ")}`
      return `${found} is not known; ${suggest(String(issue.input), known)}`
    }
    case "too_small":
      if (issue.origin === "array") return `needs at least ${issue.minimum} in the list`
      if (issue.origin === "string")
        return issue.input === "" ? "must not be empty" : `needs at least ${issue.minimum} characters`
      return `must be ${issue.inclusive ? "at least" : "more than"} ${issue.minimum}, found ${found}`
    case "too_big":
      if (issue.origin === "array") return `the list is longer than the limit of ${issue.maximum}`
      if (issue.origin === "string") return `is longer than the limit of ${issue.maximum} characters`
      return `must be ${issue.inclusive ? "at most" : "less than"} ${issue.maximum}, found ${found}`
    default:
      return undefined
  }
}

function kindsWanted(issue: Issue): string[] {
  if (issue.code === "invalid_type")
    return issue.expected === "undefined" ? [] : [KINDS[issue.expected] ?? issue.expected]
  if (issue.code === "invalid_value") return issue.values.map(quote)
  if (issue.code !== "invalid_union") return []
  return issue.errors.flatMap(branch => branch.filter(({ path }) => path.length === 0).flatMap(kindsWanted))
}

function plainKey(key: string): string {
  return /^[\w.-]{1,60}$/.test(key) ? key : quote(key)
}
