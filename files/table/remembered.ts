const MAX_REMEMBERED = 2000

/** `work`, done once for each text. A log repeats a few headings and labels a million times. */
export function remembered<T>(work: (text: string) => T): (text: string) => T {
  const results = new Map<string, T>()
  return text => {
    if (results.size > MAX_REMEMBERED) results.clear()
    if (!results.has(text)) results.set(text, work(text))
    return results.get(text)!
  }
}
