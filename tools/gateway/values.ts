import type { MessageEvent } from "./events.js"

/** Home Assistant refuses a longer state. */
const MAX_TEXT_CHARS = 255
const MAX_NAME_CHARS = 64

export interface Value {
  name: string
  /** Null if the sensor gave none. */
  value: number | boolean | string | null
  unit?: string
  fault?: string
}

/** What a message has to show: its named values, the top level of its JSON, or else itself. */
export function valuesOf({ json, text, hex, units, faults }: MessageEvent): Value[] {
  const isMap = json instanceof Object && !Array.isArray(json)
  const values = Object.entries(isMap ? json : {})
    .filter(([name, value]) => name !== "" && !(value instanceof Object))
    .map(([name, value]) => ({
      name: cut(name, MAX_NAME_CHARS),
      value: typeof value === "string" ? cut(value, MAX_TEXT_CHARS) : value,
      unit: ownOf(units, name),
      fault: ownOf(faults, name),
    }))
  if (values.length > 0) return values
  if (typeof json === "number" || typeof json === "boolean") return [{ name: "value", value: json }]
  return [{ name: "message", value: cut(text ?? hex, MAX_TEXT_CHARS) }]
}

/** Tells a node's newest reading from one that a second gateway publishes again, or late. */
export class Newest {
  private readonly latest = new Map<number, MessageEvent>()

  /** False if the node has had this reading, or a later one. */
  admit(event: MessageEvent): boolean {
    const last = this.latest.get(event.node)
    // An id ends in a count. Times would mislead, once the clock has been set back.
    const [boot, number] = partsOf(event)
    const [lastBoot, lastNumber] = last ? partsOf(last) : []
    if (boot === lastBoot && number <= lastNumber!) return false
    this.latest.set(event.node, event)
    return true
  }
}

function partsOf({ id }: MessageEvent): [boot: string, number: number] {
  const dash = id.lastIndexOf("-")
  return [id.slice(0, dash), Number(id.slice(dash + 1))]
}

/** A name may be "constructor". */
function ownOf(map: Record<string, string> | undefined, name: string): string | undefined {
  return map && Object.hasOwn(map, name) ? map[name] || undefined : undefined
}

function cut(text: string, chars: number): string {
  return text.length <= chars ? text : [...text].slice(0, chars).join("")
}
