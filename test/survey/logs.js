import { mkdirSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { strToU8, zipSync } from "fflate"
import { scratchFolder } from "../support/programs.js"

/** Writes files into a scratch folder, and gives their paths. */
export function saved(files) {
  // A random name may read as a distance.
  const folder = join(scratchFolder(), "logs")
  return Object.entries(files).map(([name, content]) => {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), content)
    return join(folder, name)
  })
}

export function zipOf(texts) {
  return zipSync(Object.fromEntries(Object.entries(texts).map(([name, text]) => [name, strToU8(text)])))
}

/** The bytes of an .xlsx file. Each sheet is a list of rows, or the XML of its rows. */
export function workbookOf(sheets) {
  const cell = (value, place) =>
    typeof value === "number"
      ? `<c r="${place}"><v>${value}</v></c>`
      : `<c r="${place}" t="inlineStr"><is><t>${value}</t></is></c>`
  const row = (cells, at) =>
    `<row r="${at + 1}">${cells.map((value, column) => cell(value, "ABCDEFGH"[column] + (at + 1))).join("")}</row>`
  const names = Object.keys(sheets)
  const each = write => names.map(write).join("")
  const type = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
  return zipOf({
    "xl/workbook.xml": `<workbook xmlns:r="${type}"><sheets>${each((name, at) => `<sheet name="${name}" sheetId="${at + 1}" r:id="r${at}"/>`)}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${each((_, at) => `<Relationship Id="r${at}" Type="${type}/worksheet" Target="worksheets/sheet${at}.xml"/>`)}</Relationships>`,
    ...Object.fromEntries(
      Object.values(sheets).map((rows, at) => [
        `xl/worksheets/sheet${at}.xml`,
        `<worksheet><sheetData>${Array.isArray(rows) ? rows.map(row).join("") : rows}</sheetData></worksheet>`,
      ]),
    ),
  })
}
