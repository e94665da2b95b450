// How long a cell lasts. It imports nothing from Node, since pages use it too.

/** A common 18650 cell, or a pouch of the same size. */
export const CELL_MAH = 2000

export const BATTERY_CAVEAT =
  "These are the chip's datasheet currents. Real boards often draw more asleep, for a regulator, an LED or a sensor."

/** As in "380 days". */
export function batteryLife(averageMa: number): string {
  const hours = CELL_MAH / averageMa
  if (!Number.isFinite(hours)) return "no drain"
  const [count, unit] = hours < 72 ? [hours, "hour"] : [hours / 24, "day"]
  const whole = Math.floor(count)
  return `${whole.toLocaleString("en-US")} ${unit}${whole === 1 ? "" : "s"}`
}

export function milliamps(ma: number): string {
  return `${ma >= 10 ? ma.toFixed(0) : ma.toPrecision(2)} mA`
}
