const BACKSLASH = 0x5c
/** `\u00c2`. */
const ESCAPE_BYTES = 6

/**
 * `JSON.stringify`, but right for text beyond ASCII. The simulator's VM escapes each byte of such a character by
 * itself, so that "°C" is read back as "Â°C". A true character is never escaped from \u0080 up, so these are undone.
 */
export function toJson(value: unknown): string {
  const text = JSON.stringify(value)
  if (text === undefined) return undefined
  const bytes = Buffer.from(text)
  let kept = 0
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at] === BACKSLASH ? escapedByte(bytes, at) : 0
    if (byte >= 0x80) {
      bytes[kept++] = byte
      at += ESCAPE_BYTES - 1
    } else {
      // What follows a backslash may be another, which starts no escape.
      if (bytes[at] === BACKSLASH) bytes[kept++] = bytes[at++]
      bytes[kept++] = bytes[at]
    }
  }
  return kept === bytes.length ? text : bytes.slice(0, kept).toString()
}

function escapedByte(bytes: Buffer, at: number): number {
  const escape = bytes.slice(at + 1, at + ESCAPE_BYTES)
  return escape.slice(0, 3).toString() === "u00" ? Buffer.from(escape.slice(3).toString(), "hex")[0] : 0
}
