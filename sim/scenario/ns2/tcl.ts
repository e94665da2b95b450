// Splits Tcl into commands and words. Nothing is ever evaluated.

import { InputError } from "../../../files/errors.js"

export interface TclCommand {
  line: number
  /** Quotes, braces and brackets around a word are kept. */
  words: string[]
}

const CLOSERS: Record<string, string> = { '"': '"', "{": "}", "[": "]" }
const GAP = /[^\S\n]+|\\\n/y
const COMMENT = /#[^\n]*/y
const BARE_WORD = /(?:[^\s;\\]|\\(?!\n)){1,4096}/y

export function* tclCommands(text: string, file: string, firstLine = 1): Generator<TclCommand> {
  let at = 0
  let line = firstLine
  let command: TclCommand = { line, words: [] }
  const take = (end: number): string => {
    const taken = text.slice(at, end)
    for (let i = taken.indexOf("\n"); i >= 0; i = taken.indexOf("\n", i + 1)) line++
    at = end
    return taken
  }
  const endOf = (pattern: RegExp): number => {
    pattern.lastIndex = at
    return pattern.test(text) ? pattern.lastIndex : at
  }

  while (at < text.length) {
    const char = text[at]
    const gapEnd = endOf(GAP)
    if (gapEnd > at) {
      take(gapEnd)
    } else if (char === "\n" || char === ";") {
      take(at + 1)
      if (command.words.length > 0) yield command
      command = { line, words: [] }
    } else if (char === "#") {
      // Tcl wants a semicolon before a comment that follows a command. People forget it.
      take(endOf(COMMENT))
    } else {
      const end = char in CLOSERS ? endOfGroup(text, at) : endOf(BARE_WORD)
      if (end < 0) throw new InputError(`this ${char} is never closed`, { file, line })
      command.words.push(take(end))
    }
  }
  if (command.words.length > 0) yield command
}

/** A word without the quotes or braces around it. */
export function unwrap(word: string): string {
  return word[0] === '"' || word[0] === "{" ? word.slice(1, -1) : word
}

/** Only braces may span lines here, so that a lost quote is blamed on its own line. */
function endOfGroup(text: string, start: number): number {
  const opener = text[start]
  const closer = CLOSERS[opener]
  for (let at = start + 1, depth = 1; at < text.length; at++) {
    const char = text[at]
    if (char === "\\") at++
    else if (char === "\n" && opener !== "{") break
    else if (char === closer && --depth === 0) return at + 1
    else if (char === opener) depth++
  }
  return -1
}
