// What Home Assistant is told of a node. The keys are those of its MQTT integration's schemas.py, sensor.py and
// binary_sensor.py; the classes, with the units that each allows, are those of its sensor/const.py.

import { createHash } from "node:crypto"
import { spaced } from "../../../files/figures.js"
import { quantityOf } from "../../../src/services/values/quantities.js"
import type { HealthEvent } from "../events.js"
import type { Value } from "../values.js"

/** Home Assistant refuses a class with a unit that it does not know for it, so any other gets no class. */
const SENSOR_CLASSES = new Map<string, [deviceClass: string, ...units: string[]]>([
  ["temperature", ["temperature", "°C", "°F", "K"]],
  ["humidity", ["humidity", "%"]],
  ["pressure", ["atmospheric_pressure", "hPa", "Pa", "kPa"]],
  ["illuminance", ["illuminance", "lx"]],
  // Its "battery" class is for a share of the charge, which a voltage does not give without the cell's curve.
  ["battery", ["voltage", "V", "mV"]],
  ["voltage", ["voltage", "V", "mV"]],
  ["current", ["current", "A", "mA"]],
  ["power", ["power", "W", "kW"]],
  ["energy", ["energy", "kWh", "Wh"]],
  ["co2", ["carbon_dioxide", "ppm"]],
  ["moisture", ["moisture", "%"]],
  ["distance", ["distance", "m", "cm", "mm"]],
  ["signal", ["signal_strength", "dBm"]],
  ["uptime", ["duration", "s"]],
])
const BINARY_CLASSES = new Map([
  ["contact", "opening"],
  ["motion", "motion"],
])
const DIAGNOSTICS = ["battery", "signal", "uptime"]
/** The state that Home Assistant shows as unknown. */
const UNKNOWN = "None"

/** A component's keys, less those that name its node. */
export interface Entity {
  platform: "sensor" | "binary_sensor"
  name: string
  device_class?: string
  state_class?: string
  unit_of_measurement?: string
  entity_category?: "diagnostic"
}

export function entityOf({ name, value, unit }: Value): Entity {
  const quantity = quantityOf(name)
  const words = spaced(name).trim()
  const shared = {
    name: words.charAt(0).toUpperCase() + words.slice(1),
    entity_category: DIAGNOSTICS.includes(name) ? ("diagnostic" as const) : undefined,
  }
  if (typeof value === "boolean" || (value === null && BINARY_CLASSES.has(quantity)))
    return { platform: "binary_sensor", ...shared, device_class: BINARY_CLASSES.get(quantity) }
  // With a unit or a state class, a sensor takes only numbers.
  if (typeof value === "string") return { platform: "sensor", ...shared }
  const [deviceClass, ...units] = SENSOR_CLASSES.get(quantity) ?? []
  const device_class = units.includes(unit ?? "") ? deviceClass : undefined
  const state_class = device_class === "energy" ? "total_increasing" : "measurement"
  return { platform: "sensor", ...shared, device_class, state_class, unit_of_measurement: unit }
}

export function stateOf({ name, value }: Value): string {
  // Our contact is true when closed, and an opening is on when open.
  if (typeof value === "boolean") return value === (quantityOf(name) === "contact") ? "OFF" : "ON"
  // An empty payload would clear the topic.
  return value === null || value === "" ? UNKNOWN : String(value)
}

export function diagnosticsOf({ batteryV, uptimeS, nextHops, neighbours }: HealthEvent): Value[] {
  const link = neighbours.find(({ id }) => id === nextHops[0]?.id) ?? neighbours[0]
  return [
    ...(batteryV === undefined ? [] : [{ name: "battery", value: batteryV, unit: "V" }]),
    { name: "signal", value: link?.rssiDbm ?? null, unit: "dBm" },
    { name: "uptime", value: uptimeS, unit: "s" },
  ]
}

/** Any text as part of an id or a topic. No two texts share one. */
export function slugOf(text: string): string {
  if (/^[A-Za-z0-9]+$/.test(text)) return text
  return `${text.replace(/[^A-Za-z0-9]+/g, "_").slice(0, 32)}-${createHash("sha256").update(text).digest("hex").slice(0, 8)}`
}
