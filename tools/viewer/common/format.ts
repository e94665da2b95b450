import { EVERYONE } from "../../../src/wire/frame.js"

export type Namer = (id: number) => string

export function namerOf(nodes: { id: number; name?: string }[]): Namer {
  const names = new Map(nodes.map(({ id, name }) => [id, name]))
  return id => (id === EVERYONE ? "everyone" : names.get(id) || String(id))
}

export function seconds(value: number, decimals = 2): string {
  return `${value.toFixed(decimals)} s`
}

export function dbm(value: number): string {
  return `${value.toFixed(1).replace("-", "−")} dBm`
}

export function mp(value: number): string {
  if (value >= 0.095 || value === 0) return value.toFixed(2)
  return value >= 1e-4 ? value.toPrecision(value >= 0.001 ? 2 : 1) : value.toExponential(0).replace("-", "−")
}
