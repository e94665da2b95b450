import { printable } from "./wording.js"

/** Rows as aligned columns, with no codes that a terminal would obey. */
export function formatTable(rows: string[][]): string {
  const widths = rows.reduce<number[]>(
    (widest, row) =>
      Object.assign(
        widest,
        row.map((cell, i) => Math.max(cell.length, widest[i] ?? 0)),
      ),
    [],
  )
  const line = (row: string[]) => row.map((cell, i) => printable(cell).padEnd(widths[i])).join("  ")
  return rows.map(row => line(row).trimEnd()).join("\n")
}
