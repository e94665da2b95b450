// Lays a study's changes over its scenario.

import { isAbsolute, join, parse, relative } from "node:path"
import { BUILT_IN_RADIOS } from "../../sim/radio/built-in.js"
import { profileSchema } from "../../sim/radio/profile-file.js"
import { Source } from "../../sim/scenario/source.js"
import type { KeyPath } from "../../files/schema.js"
import { readYamlFile } from "../../files/yaml-file.js"
import type { Change, Study } from "./study.js"

type Data = Record<string, unknown>

/** Whether this key of a scenario, with this value, names a file. */
export function namesFile(key: string, value: unknown): value is string {
  if (typeof value !== "string") return false
  return key === "radio"
    ? !Object.hasOwn(BUILT_IN_RADIOS, value)
    : ["positions", "movement", "traffic", "program"].includes(key)
}

/** The scenario with these changes, and a source that blames the study's line for a value that it changed. */
export function applyChanges(study: Study, changes: Change[]): { data: Data; source: Source } {
  const { folder, locate } = study.scenario
  const data = copyOf(study.scenario.data) as Data
  const changed: { path: string[]; written: KeyPath }[] = []
  const source = new Source(folder, path => {
    const change = changed.findLast(change => change.path.every((key, index) => key === String(path[index])))
    return change
      ? study.source.locate?.([...change.written, ...path.slice(change.path.length)])
      : locate(path)
  })

  // `radio` must be set before `radio.sigmaDb`, whichever axis comes first.
  for (const { path, value, written } of changes.toSorted((a, b) => a.path.length - b.path.length)) {
    if (path[0] === "radio" && path.length > 1) data.radio = inlineRadio(data.radio, source)
    const key = path.at(-1)!
    const fromHere =
      namesFile(key, value) && !isAbsolute(value) ? relative(folder, join(study.source.folder, value)) : value
    const targets = assign(data, path, fromHere)
    if (targets.length === 0)
      throw study.source.problem(written, `the scenario has no place for ${path.join(".")}`)
    changed.push(...targets.map(path => ({ path, written })))
  }
  return { data, source }
}

/**
 * Sets a value, or with null removes it, and gives the paths that it set. In a list, a key that is not
 * a position means the entries that have that key, or all of them if none has.
 */
function assign(target: unknown, [key, ...rest]: string[], value: unknown): string[][] {
  if (typeof target !== "object" || target === null) return []
  if (Array.isArray(target) && !/^\d+$/.test(key)) {
    const anyHas = target.some(entry => entry?.[key] !== undefined)
    return target.flatMap((entry, index) =>
      anyHas && entry?.[key] === undefined
        ? []
        : assign(entry, [key, ...rest], value).map(path => [String(index), ...path]),
    )
  }
  if (Array.isArray(target) && Number(key) >= target.length) return []
  const map = target as Data
  if (rest.length > 0) {
    const isNew = !Object.hasOwn(map, key) || map[key] === null
    if (isNew) map[key] = {}
    const paths = assign(map[key], rest, value).map(path => [key, ...path])
    return isNew ? [[key], ...paths] : paths
  }
  if (value === null) delete map[key]
  else map[key] = copyOf(value)
  return [[key]]
}

/** A radio's name or file as a map of figures, so that one of them can be changed. */
function inlineRadio(radio: unknown, source: Source): unknown {
  if (!namesFile("radio", radio)) return typeof radio === "string" ? { base: radio } : radio
  return { name: parse(radio).name, ...readYamlFile(source.file(["radio"], radio), profileSchema) }
}

/** Unlike structuredClone, this parts the entries that a YAML alias joined. */
function copyOf(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(copyOf)
  if (typeof value !== "object" || value === null) return value
  return Object.fromEntries(Object.entries(value).map(([key, entry]) => [key, copyOf(entry)]))
}
