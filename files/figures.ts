// Figures for a person to read, the same in a terminal and on a page.

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${number(count)} ${count === 1 ? one : many}`
}

export function number(value: number): string {
  return value.toLocaleString("en-US")
}

/** Rounded down, so that 100% means every one. */
export function percent(share: number): string {
  return `${Math.floor(share * 10_000 + 1e-9) / 100}%`
}

export function milliseconds(value: number): string {
  return value < 100 ? `${value.toFixed(1)} ms` : `${number(Math.round(value))} ms`
}

/** `noRoute` is "no route". */
export function spaced(name: string): string {
  return name.replace(/[A-Z]/g, letter => ` ${letter.toLowerCase()}`)
}
