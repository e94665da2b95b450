// The names that cost nothing on the air. A quantity's code is its place here, from 1, so add only at the end.

/** Functions, since a constant array would take heap in every program that imports this file. */
export function quantityNames(): string[] {
  return [
    "temperature",
    "humidity",
    "pressure",
    "gasResistance",
    "illuminance",
    "uvIndex",
    "analog",
    "contact",
    "battery",
    "voltage",
    "current",
    "power",
    "energy",
    "co2",
    "moisture",
    "distance",
    "motion",
    "count",
  ]
}

/** In the same order. */
export function quantityUnits(): string[] {
  return ["°C", "%", "hPa", "Ω", "lx", "", "%", "", "V", "V", "A", "W", "kWh", "ppm", "%", "m", "", ""]
}

/** 2 for "temperature2", and so on to 9; 1 for a name with no such digit. */
export function ordinalOf(name: string): number {
  const digit = name.charCodeAt(name.length - 1) - 0x30
  return digit >= 2 && digit <= 9 && quantityNames().indexOf(name) < 0 ? digit : 1
}

/** "temperature" for "temperature2". */
export function quantityOf(name: string): string {
  // eslint-disable-next-line no-restricted-properties -- the rule is for buffers
  return ordinalOf(name) > 1 ? name.slice(0, name.length - 1) : name
}
