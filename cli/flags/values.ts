// Parsers for the values of flags. Commander names the flag in the message.

import { InvalidArgumentError } from "commander"
import type { SettingValues } from "../../sim/scenario/types.js"

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i

export function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return text => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text)
    const range = most < Number.MAX_SAFE_INTEGER ? `from ${least} to ${most}` : `of ${least} or more`
    throw new InvalidArgumentError(`It takes a whole number ${range}.`)
  }
}

export function positiveNumber(text: string): number {
  if (DECIMAL.test(text) && Number(text) > 0) return Number(text)
  throw new InvalidArgumentError("It takes a number above 0, such as 2.5.")
}

export function numberFrom(least: number, most: number): (text: string) => number {
  return text => {
    if (DECIMAL.test(text) && Number(text) >= least && Number(text) <= most) return Number(text)
    throw new InvalidArgumentError(`It takes a number from ${least} to ${most}.`)
  }
}

/** Gathers a repeated `name=value`. Numbers, `true` and `false` are what they look like. */
export function addSetting(text: string, settings: SettingValues = {}): SettingValues {
  const [, name, value] = /^([^=]+)=(.*)$/s.exec(text) ?? []
  if (!name) throw new InvalidArgumentError("It takes name=value.")
  const typed = DECIMAL.test(value)
    ? Number(value)
    : value === "true" || value === "false"
      ? value === "true"
      : value
  return { ...settings, [name]: typed }
}

/** Gathers a repeated flag's values. */
export function addText(text: string, earlier: string[] = []): string[] {
  return [...earlier, text]
}
