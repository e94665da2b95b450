import { unpackValues } from "../../src/services/values/unpack.js"
import type { MessageEvent } from "./events.js"
import type { GatewayFeature } from "./feature.js"

/** Gives a reading of named values its names and units. */
export function namedValues(): GatewayFeature {
  return { reading: ({ payload }, event) => void Object.assign(event, describeValues(payload)) }
}

/** `json` has the values too, for whatever already reads a JSON payload from there. */
export function describeValues(payload: Buffer): Pick<MessageEvent, "json" | "values" | "units" | "faults"> {
  const named = unpackValues(payload)
  if (!named) return {}
  const values = Object.fromEntries(named.map(({ name, value }) => [name, value ?? null]))
  const units = Object.fromEntries(named.flatMap(({ name, unit }) => (unit ? [[name, unit]] : [])))
  const faults = named.flatMap(({ name, fault }) => (fault ? [[name, fault]] : []))
  return { json: values, values, units, ...(faults.length > 0 && { faults: Object.fromEntries(faults) }) }
}
