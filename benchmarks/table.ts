/** A benchmark prints its figures and returns. It is told how many seeds or cases to leave out, if any. */
export type Benchmark = (quick: boolean) => void | Promise<void>

/** Prints a Markdown table, so that a run can be pasted into docs/performance.md. */
export function printTable(header: string[], rows: (string | number)[][]): void {
  const line = (cells: (string | number)[]): string => `| ${cells.join(" | ")} |`
  console.log([line(header), `|${"---|".repeat(header.length)}`, ...rows.map(line), ""].join("\n"))
}

export function verdict(met: boolean): string {
  return met ? "met" : "**missed**"
}

export function median(values: number[]): number {
  return [...values].sort((a, b) => a - b)[values.length >> 1]
}

export function mean(values: number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length
}

/** 1, 2, … `count`. */
export function upTo(count: number): number[] {
  return Array.from({ length: count }, (_, index) => index + 1)
}
