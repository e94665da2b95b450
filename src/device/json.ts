const SPACE = 0x20
const QUOTE = 0x22
const BACKSLASH = 0x5c

/**
 * `JSON.stringify`, but right for text beyond ASCII. The simulator's VM escapes each byte of such a character by
 * itself, so that "°C" is read back as "Â°C", and takes six times the heap. So it is never given such text.
 */
export function toJson(value: unknown): string {
  if (typeof value === "string") return quoted(value)
  if (typeof value !== "object" || value === null) return JSON.stringify(value)
  let members = ""
  if (Array.isArray(value)) {
    for (const item of value) members += `${members ? "," : ""}${isData(item) ? toJson(item) : "null"}`
    return `[${members}]`
  }
  for (const key of Object.keys(value)) {
    const member = (value as Record<string, unknown>)[key]
    if (isData(member)) members += `${members ? "," : ""}${quoted(key)}:${toJson(member)}`
  }
  return `{${members}}`
}

function isData(value: unknown): boolean {
  return value !== undefined && typeof value !== "function"
}

function quoted(text: string): string {
  return Buffer.from(text).length === text.length ? JSON.stringify(text) : `"${escaped(text)}"`
}

function escaped(text: string): string {
  const bytes = Buffer.from(text)
  const size = bytes.length
  let json = ""
  let from = 0
  // The longest message must pass in one turn, which leaves 32 steps for each byte.
  for (let at = 0; at < size; at++) {
    const byte = bytes[at]
    if (byte > QUOTE ? byte !== BACKSLASH : byte >= SPACE && byte !== QUOTE) continue
    json += bytes.slice(from, at).toString() + JSON.stringify(String.fromCharCode(byte)).slice(1, -1)
    from = at + 1
  }
  return from === 0 ? text : json + bytes.slice(from).toString()
}
