// The logs in a workbook.

import { InputError } from "../../../files/errors.js"
import { listHeadings } from "../../../files/table/heading.js"
import { readWorkbook, type Sheet } from "../../../files/table/workbook.js"
import { printable, quote } from "../../../files/wording.js"
import { readPieces } from "./read-log.js"
import { namedDistanceM } from "./rows/named-distance.js"
import { findShape, SAMPLE_LINES } from "./shape/find-shape.js"
import { NoReadings, wayOut, type LogOptions, type LogSummary, type Visitor } from "./types.js"

export async function readSheets(file: string, options: LogOptions, visit: Visitor): Promise<LogSummary[]> {
  const all = await readWorkbook(file)
  const filled = all.filter(({ text }) => text.trim() !== "")
  if (filled.length === 0) throw new NoReadings("the workbook is empty", { file })
  const tabbed: LogOptions = {
    ...options,
    delimiter: options.delimiter ?? (filled.some(({ text }) => text.includes("\t")) ? "tab" : undefined),
  }
  const chosen =
    options.sheets?.map(name => sheetNamed(name, all, file)) ?? sheetsOfReadings(filled, file, tabbed)

  const logs: LogSummary[] = []
  for (const { name, text } of new Set(chosen)) {
    const source = { file, sheet: name, name: filled.length > 1 ? `${file}[${printable(name)}]` : file }
    const pieces = (async function* () {
      yield text
    })()
    logs.push(await readPieces(source, pieces, tabbed, visit))
  }
  const unread = filled.filter(sheet => !chosen.includes(sheet))
  if (unread.length > 0 && !options.sheets)
    logs[0].warnings.push(`${file}: sheets that are not read: ${namesOf(unread)}`)
  return logs
}

/** The one sheet that has readings, or those that are named after a distance. Others may repeat or sum them up. */
function sheetsOfReadings(sheets: Sheet[], file: string, options: LogOptions): Sheet[] {
  const logs = sheets.filter(sheet => hasReadings(sheet, options))
  if (logs.length < 2) return [logs[0] ?? sheets[0]]
  const named = logs.filter(
    ({ name }) => namedDistanceM("", [], { unit: options.distanceUnit, sheet: name }) !== undefined,
  )
  if (named.length > 1 && options.purpose === "fit") return named
  const advice = wayOut(options, "choose with --sheet, once for each", "save the one to read as CSV")
  throw new InputError(`several sheets have readings (${namesOf(logs)}): ${advice}`, { file })
}

function hasReadings({ name, text }: Sheet, options: LogOptions): boolean {
  try {
    return findShape(name, text.split("\n", SAMPLE_LINES), options).layout.sample.some(cells =>
      /\d/.test(cells.join()),
    )
  } catch (error) {
    if (error instanceof NoReadings) return false
    throw error
  }
}

function sheetNamed(choice: string, sheets: Sheet[], file: string): Sheet {
  const sheet =
    sheets.find(({ name }) => name.toLowerCase() === choice.toLowerCase()) ?? sheets[Number(choice) - 1]
  if (sheet) return sheet
  throw new InputError(`there is no sheet ${quote(choice)} among ${namesOf(sheets)}`, { file })
}

const namesOf = (sheets: Sheet[]): string => listHeadings(sheets.map(({ name }) => name))
