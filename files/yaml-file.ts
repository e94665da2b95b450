import {
  type Document,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  parseDocument,
  visit,
} from "yaml"
import type * as z from "zod"
import { InputError, type Place } from "./errors.js"
import { checkShape, type KeyPath } from "./schema.js"
import { MIB, readTextFile, type TextOptions } from "./text-file.js"
import { quote } from "./wording.js"

export interface YamlFile {
  data: unknown
  /** The line of the value at this path, or of the nearest thing around it that was written. */
  locate: (path: KeyPath) => Place
}

export interface YamlOptions extends TextOptions {
  /** Keys whose values are text, however much they look like numbers. See `keepAsText`. */
  textKeys?: readonly string[]
}

/** The parser takes over a second for each MiB. */
export const MAX_YAML_BYTES = 2 * MIB
/** Values, once aliases are expanded. A few lines of aliases to aliases can stand for billions. */
const MAX_VALUES = 2_000_000
const MAX_DEPTH = 32

/** A YAML (or JSON) file that fits the schema, or an InputError that names the file, line and cause. */
export function readYamlFile<T extends z.ZodType>(
  path: string,
  schema: T,
  options?: YamlOptions,
): z.output<T> {
  const { data, locate } = openYamlFile(path, options)
  return checkShape(schema, data, locate)
}

/** For a caller with checks of its own: pass `locate` to `checkShape` and `problemAt`. */
export function openYamlFile(file: string, options?: YamlOptions): YamlFile {
  // Text pasted from a web page is indented with no-break spaces, and may bring its Markdown fence along.
  const text = readTextFile(file, {
    maxBytes: MAX_YAML_BYTES,
    ...options,
    onWarning: options?.onWarning ?? warnOnce,
  })
    .replaceAll("\u00a0", " ")
    .replace(/^```\w*$/gm, "")
  const lineCounter = new LineCounter()
  const placeAt = (offset = 0): Place => ({ file, line: lineCounter.linePos(offset).line })
  // The library's own check for repeated keys takes quadratic time.
  const document = parseDocument(text, { lineCounter, merge: true, prettyErrors: false, uniqueKeys: false })

  const [error] = document.errors
  if (error) throw new InputError(SYNTAX_CAUSES[error.code] ?? error.message, placeAt(error.pos[0]))
  if (!document.contents) throw new InputError("the file is empty", { file })
  checkStructure(document, placeAt)
  keepAsText(document, options?.textKeys ?? [])
  readTypedValues(document)
  try {
    return { data: document.toJS({ maxAliasCount: -1 }), locate: path => placeAt(offsetOf(document, path)) }
  } catch (error) {
    throw new InputError((error as Error).message, { file })
  }
}

/** YAML takes the hexadecimal 475e5998 for infinity and 00123456 for 123456, and would write them back so. */
export function keepAsText(document: Document, keys: readonly string[]): void {
  if (keys.length === 0) return
  visit(document, {
    Pair(_, pair) {
      const { key, value } = pair
      if (!isScalar(key) || !keys.includes(String(key.value))) return
      if (!isScalar(value) || typeof value.value !== "number") return
      value.value = value.source
      value.format = undefined
    },
  })
}

const warned = new Set<string>()

/** For a caller that keeps no list of warnings. One command may read a file several times. */
function warnOnce(warning: string): void {
  if (!warned.has(warning)) console.error(`warning: ${warning}`)
  warned.add(warning)
}

const SYNTAX_CAUSES: Record<string, string> = {
  TAB_AS_INDENT: "this line is indented with a tab; YAML takes only spaces",
  MULTIPLE_DOCS: "a second YAML document starts here; a file holds one",
  BLOCK_AS_IMPLICIT_KEY: "check the indentation here and on the next line, and quote text that holds a colon",
  MULTILINE_IMPLICIT_KEY: 'expected "key: value", with a space after the colon',
  RESOURCE_EXHAUSTION: "the file is nested too deeply",
}

/** Refuses repeated keys, deep nesting, and aliases that lead nowhere, into themselves or to too much. */
function checkStructure(document: Document, placeAt: (offset?: number) => Place): void {
  const anchoredSizes = new Map<string, number>()

  function sizeOf(node: unknown, depth: number): number {
    if (!isNode(node)) return 0
    const fail = (cause: string, at = node) => new InputError(cause, placeAt(at.range?.[0]))
    if (depth > MAX_DEPTH) throw fail(SYNTAX_CAUSES.RESOURCE_EXHAUSTION)
    if (isAlias(node)) {
      const size = anchoredSizes.get(node.source)
      if (size === undefined) throw fail(`the alias ${quote(node.source)} has no finished anchor before it`)
      return size
    }
    if (node.anchor) anchoredSizes.delete(node.anchor)
    let size = 1
    if (isSeq(node)) for (const item of node.items) size += sizeOf(item, depth + 1)
    if (isMap(node)) {
      const keys = new Set<string>()
      for (const { key, value } of node.items) {
        if (!isScalar(key)) throw fail("a key must be a word or a number")
        const name = String(key.value)
        if (keys.has(name)) throw fail(`the key ${quote(name)} is given twice`, key)
        keys.add(name)
        size += sizeOf(value, depth + 1)
      }
    }
    if (size > MAX_VALUES) throw fail(`aliases expand this to more than the limit of ${MAX_VALUES} values`)
    if (node.anchor) anchoredSizes.set(node.anchor, size)
    return size
  }
  sizeOf(document.contents, 0)
}

/** Word processors and PDFs write a minus as U+2212 or as a dash. */
function readTypedValues(document: Document): void {
  visit(document, {
    Scalar(role, node) {
      if (role !== "key" && node.type === "PLAIN" && /^[\u2212\u2013]\d+(\.\d+)?$/.test(String(node.value)))
        node.value = -Number(String(node.value).slice(1))
    },
  })
}

function offsetOf(document: Document, path: KeyPath): number | undefined {
  let node: unknown = document.contents
  let offset = document.contents?.range?.[0]
  for (const step of path) {
    if (isAlias(node)) node = node.resolve(document)
    const pair =
      isMap(node) && node.items.find(({ key }) => isScalar(key) && String(key.value) === String(step))
    node = pair ? pair.value : isSeq(node) && node.items[Number(step)]
    const written = pair ? pair.key : node
    if (!isNode(written)) break
    offset = written.range?.[0]
  }
  return offset
}
