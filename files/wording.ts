// The parts of a message about a user's input.

const MAX_QUOTED_CHARS = 60

/** A user's value as a message shows it: short, on one line, with no codes that a terminal would obey. */
export function quote(value: unknown): string {
  if (Array.isArray(value)) return "a list"
  if (value === null || value === undefined) return "nothing"
  if (typeof value === "object") return "a map"
  if (typeof value !== "string") return String(value)
  const short = value.length > MAX_QUOTED_CHARS ? `${value.slice(0, MAX_QUOTED_CHARS)}…` : value
  return printable(JSON.stringify(short))
}

/** Text without control codes, which a terminal would obey and XML cannot hold. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, " ")
}

/** What to say after "unknown X": the known name that is nearest, or else all of them. */
export function suggest(word: string, known: readonly string[]): string {
  const plain = (name: string) => name.toLowerCase().replace(/[-_ ]/g, "")
  const typed = plain(word.slice(0, MAX_QUOTED_CHARS))
  const [best] = known
    .map(name => ({ name, edits: editDistance(typed, plain(name)) }))
    .sort((a, b) => a.edits - b.edits)
  const allowedEdits = typed.length < 4 ? typed.length - 2 : Math.max(2, typed.length / 3)
  if (best && best.edits <= Math.max(0, allowedEdits)) return `did you mean "${best.name}"?`
  return known.length > 0 ? `choose from ${known.join(", ")}` : "there are none to choose from"
}

/** Insertions, deletions, changes and swaps of neighbours that turn one word into another. */
function editDistance(a: string, b: string): number {
  const edits = Array.from({ length: a.length + 1 }, (_, i) =>
    Array.from({ length: b.length + 1 }, (_, j) => i + j),
  )
  for (let i = 1; i <= a.length; i++) {
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]
      edits[i][j] = Math.min(
        edits[i - 1][j] + 1,
        edits[i][j - 1] + 1,
        edits[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1),
        swapped ? edits[i - 2][j - 2] + 1 : Infinity,
      )
    }
  }
  return edits[a.length][b.length]
}
