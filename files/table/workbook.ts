// The sheets of an .xlsx workbook, as text that reads like any other table's.

import { InputError } from "../errors.js"
import { MIB } from "../text-file.js"
import { printable } from "../wording.js"
import { storedZip, unzip } from "../zip.js"

export interface Sheet {
  name: string
  /** A line for each row, with tabs between the cells. */
  text: string
}

/** Unpacked. A workbook is read whole, and takes about ten times this in memory. */
export const MAX_WORKBOOK_BYTES = 64 * MIB
/** The library fills in every blank cell up to the last row and column, so one stray cell can cost gigabytes. */
export const MAX_WORKBOOK_CELLS = 10_000_000

export async function readWorkbook(file: string): Promise<Sheet[]> {
  const parts = unzip(file, /^xl\/.*\.(xml|rels)$/, MAX_WORKBOOK_BYTES)
  if (!parts["xl/workbook.xml"]) {
    const cause = "this is a zip archive, but no .xlsx workbook: unpack it, or save the sheet as .xlsx or CSV"
    throw new InputError(cause, { file })
  }
  if (Object.values(parts).reduce((cells, part) => cells + cellsSpanned(part), 0) > MAX_WORKBOOK_CELLS) {
    const cause = `the sheets span more than the limit of ${MAX_WORKBOOK_CELLS} cells: save the one as CSV`
    throw new InputError(cause, { file })
  }
  const { default: readSheets } = await import("read-excel-file/universal")
  try {
    const sheets = await readSheets(new Blob([storedZip(parts) as Uint8Array<ArrayBuffer>]))
    return sheets.map(({ sheet, data }) => ({
      name: sheet,
      text: data.map(row => `${row.map(cellText).join("\t").trimEnd()}\n`).join(""),
    }))
  } catch (error) {
    const cause = printable((error as Error).message).slice(0, 200)
    throw new InputError(`the workbook cannot be read (${cause}): save the sheet as CSV`, { file })
  }
}

/** From A1 to the last row and the last column that hold a value. */
function cellsSpanned(part: Uint8Array): number {
  const xml = Buffer.from(part.buffer, part.byteOffset, part.length).toString("latin1")
  let [rows, columns] = [0, 1]
  for (const [, letters, row, empty] of xml.matchAll(/\sr\s*=\s*["']([A-Z]*)(\d+)["'][^<>]{0,200}?(\/?)>/g)) {
    rows = Math.max(rows, Number(row))
    const column = [...letters].reduce((sum, letter) => 26 * sum + parseInt(letter, 36) - 9, 0)
    if (!empty) columns = Math.max(columns, column)
  }
  return rows * columns
}

function cellText(value: unknown): string {
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? "" : value.toISOString()
  // With a fourth decimal, 1.234 cannot be taken for a thousand and more.
  if (typeof value === "number") return String(Number(value.toPrecision(15))).replace(/\.\d{3}$/, "$&0")
  const text = String(value ?? "").replace(/\s+/g, " ")
  return text.includes('"') ? `"${text.replaceAll('"', '""')}"` : text
}
