// XML as a plain tree, without namespaces.

import { createRequire } from "node:module"
import type * as Parser from "fast-xml-parser"
import { InputError } from "../errors.js"
import { printable } from "../wording.js"

export interface Element {
  name: string
  attributes: Record<string, string>
  children: Element[]
  text: string
}

/** The library's form: one key, which is the tag's name or "#text", and ":@" for the attributes. */
type Parsed = Record<string, unknown>

export function isXml(text: string): boolean {
  return /^\s*<[?!a-z]/i.test(text)
}

/** The root element. */
export function parseXml(text: string, file: string): Element {
  // A few lines of entities can stand for gigabytes, and no map or GPS writes any.
  if (text.includes("<!ENTITY")) throw new InputError("XML that defines entities is not read", { file })
  // Loaded only for an XML file.
  const { XMLParser, XMLValidator }: typeof Parser = createRequire(import.meta.url)("fast-xml-parser")
  const xml = text.replace(/^\s*<\?xml[^>]*>/, declaration => declaration.replace(/[^\n]/g, ""))
  const verdict = XMLValidator.validate(xml)
  const damaged = (cause: string, line?: number) =>
    new InputError(`the XML is damaged or cut short: ${printable(cause).slice(0, 200)}`, { file, line })
  if (verdict !== true) throw damaged(verdict.err.msg, verdict.err.line)
  const parser = new XMLParser({
    preserveOrder: true,
    ignoreAttributes: false,
    attributeNamePrefix: "",
    removeNSPrefix: true,
    parseTagValue: false,
    ignorePiTags: true,
    htmlEntities: true,
  })
  try {
    return elementOf({ document: parser.parse(xml) }).children[0]
  } catch (error) {
    throw damaged((error as Error).message)
  }
}

/** At any depth, in the file's order. */
export function descendants(element: Element, name: string): Element[] {
  return element.children.flatMap(child => (child.name === name ? [child] : descendants(child, name)))
}

export function childText(element: Element, name: string): string | undefined {
  return element.children.find(child => child.name === name)?.text || undefined
}

function elementOf(parsed: Parsed): Element {
  const name = Object.keys(parsed).find(key => key !== ":@")!
  const content = parsed[name] as Parsed[]
  return {
    name,
    attributes: (parsed[":@"] ?? {}) as Record<string, string>,
    children: content.filter(item => !("#text" in item)).map(elementOf),
    text: content
      .map(item => item["#text"] ?? "")
      .join("")
      .trim(),
  }
}
