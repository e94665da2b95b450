// Reads whatever a user names as a log: a text file, a workbook, or a folder of them.

import { readdirSync, statSync } from "node:fs"
import { join } from "node:path"
import { InputError } from "../../../files/errors.js"
import { explainReadError } from "../../../files/text-file.js"
import { isZip } from "../../../files/zip.js"
import { readLog } from "./read-log.js"
import { readSheets } from "./sheets.js"
import {
  NoReadings,
  type ColumnsUsed,
  type LeftOut,
  type LogOptions,
  type LogSummary,
  type Visitor,
} from "./types.js"

export interface Logs {
  logs: LogSummary[]
  /** Each different choice of columns, and the logs that had it. */
  columns: (ColumnsUsed & { files: string[] })[]
  /** One for each reason. */
  leftOut: LeftOut[]
  warnings: string[]
}

export const MAX_FOLDER_ENTRIES = 10_000
const LOG_NAME =
  /^[^.]*$|\.(csv|tsv|txt|log|dat|out|cap|k7|jsonl?|ndjson|xls[xm]?|ods|\d+ ?[a-z]{0,6})(\.gz)?$/i
/** Hidden files, and what Office and an unpacked zip from a Mac leave behind. */
const NO_ONES = /^(\.|~\$|__MACOSX$)/

/** `distancesM` has one for each file, in order; a folder's files count in order of name. */
export async function readLogs(
  paths: string[],
  options: LogOptions,
  visit: Visitor,
  distancesM?: number[],
): Promise<Logs> {
  const warnings: string[] = []
  const files = paths.flatMap<{ file: string; folder?: string }>(path =>
    isFolder(path) ? logsIn(path, warnings).map(file => ({ file, folder: path })) : [{ file: path }],
  )
  if (distancesM && distancesM.length !== files.length)
    throw new InputError(`--distances gives ${distancesM.length} distances for ${files.length} files`)

  const logs: LogSummary[] = []
  let firstRefusal: NoReadings | undefined
  for (const [index, { file, folder }] of files.entries()) {
    const own = { ...options, folder, distanceM: distancesM?.[index] }
    try {
      logs.push(...(isZip(file) ? await readSheets(file, own, visit) : [await readLog(file, own, visit)]))
    } catch (error) {
      if (!(error instanceof NoReadings) || folder === undefined) throw error
      firstRefusal ??= error
      warnings.push(`skipped ${error.message}`)
    }
  }
  if (logs.length === 0) throw firstRefusal
  return {
    logs,
    columns: columnsOf(logs),
    leftOut: leftOutOf(logs),
    warnings: [...warnings, ...logs.flatMap(log => log.warnings)],
  }
}

/** One line for each reason: how many rows, why, and where the first one is. */
export function describeLeftOut({ reason, rows, file, line }: LeftOut): string {
  return `left out ${rows === 1 ? "1 row" : `${rows} rows`}: ${reason} (${rows === 1 ? "" : "first at "}${file}:${line})`
}

/** One line for each choice of columns. */
export function describeColumns(columns: Logs["columns"]): string[] {
  return columns.map(({ files, ...used }) => {
    const parts = Object.entries(used).map(
      ([role, from]) => `${role === "rssi" ? "RSSI" : role} from ${from}`,
    )
    const where = `${files[0]}${files.length > 1 ? ` and ${files.length - 1} more` : ""}`
    return `read ${parts.join("; ")} (${where})`
  })
}

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory()
  } catch {
    // Whoever reads it next says what is wrong with it.
    return false
  }
}

/** At any depth, in order of name, with 2m before 10m. Links to folders are not followed. */
function logsIn(top: string, warnings: string[]): string[] {
  const [files, others]: string[][] = [[], []]
  let count = 0
  const search = (folder: string): void => {
    for (const entry of entriesOf(folder).filter(({ name }) => !NO_ONES.test(name))) {
      if (++count > MAX_FOLDER_ENTRIES)
        throw new InputError(`the folder holds more than the limit of ${MAX_FOLDER_ENTRIES} files`, {
          file: top,
        })
      const path = join(folder, entry.name)
      if (entry.isDirectory()) search(path)
      else if (LOG_NAME.test(entry.name) && (entry.isFile() || (entry.isSymbolicLink() && !isFolder(path))))
        files.push(path)
      else others.push(path)
    }
  }
  search(top)
  if (files.length === 0)
    throw new InputError("this folder has no .csv, .txt, .log or .xlsx file", { file: top })
  if (others.length > 0)
    warnings.push(
      `skipped, as not named like a log: ${others[0]}${others.length > 1 ? ` and ${others.length - 1} more` : ""}`,
    )
  return files
}

function entriesOf(folder: string) {
  try {
    return readdirSync(folder, { withFileTypes: true }).sort((a, b) =>
      a.name.localeCompare(b.name, "en", { numeric: true }),
    )
  } catch (error) {
    throw explainReadError(error, folder)
  }
}

function columnsOf(logs: LogSummary[]): Logs["columns"] {
  const choices = new Map<string, Logs["columns"][0]>()
  for (const { columns, file } of logs) {
    const key = JSON.stringify(columns)
    if (!choices.has(key)) choices.set(key, { ...columns, files: [] })
    choices.get(key)!.files.push(file)
  }
  return [...choices.values()]
}

function leftOutOf(logs: LogSummary[]): LeftOut[] {
  const reasons = new Map<string, LeftOut>()
  for (const entry of logs.flatMap(log => log.leftOut)) {
    const earlier = reasons.get(entry.reason)
    reasons.set(entry.reason, { ...(earlier ?? entry), rows: entry.rows + (earlier?.rows ?? 0) })
  }
  return [...reasons.values()]
}
