// Adds instructions to the functions of a WebAssembly binary, which it finds by the binary's name section.

import { RunError } from "../../../files/errors.js"

const FIRST_SECTION = 8
const CUSTOM_SECTION = 0
const IMPORT_SECTION = 2
const CODE_SECTION = 10
const FUNCTION_NAMES = 1

/** `code` goes at the start of the function or, with `after`, just after those bytes in it. */
export interface Insertion {
  function: string
  after?: Buffer
  code: number[]
}

class Reader {
  at = 0

  constructor(readonly bytes: Buffer) {}

  get done(): boolean {
    return this.at >= this.bytes.length
  }

  number(): number {
    let value = 0
    for (let shift = 0; ; shift += 7) {
      const byte = this.bytes[this.at++]
      value |= (byte & 0x7f) << shift
      if (byte < 0x80) return value
    }
  }

  /** Bytes that their length precedes. */
  sized(): Buffer {
    const size = this.number()
    return this.bytes.subarray(this.at, (this.at += size))
  }

  list<T>(item: () => T): T[] {
    return Array.from({ length: this.number() }, item)
  }
}

/** A number that is not negative, in LEB128 that reads the same as signed and as unsigned. */
export function leb(value: number): number[] {
  return value < 0x40 ? [value] : [(value & 0x7f) | 0x80, ...leb(value >>> 7)]
}

export function withInsertions(binary: Buffer, insertions: Insertion[]): Buffer {
  const sections = sectionsOf(binary.subarray(FIRST_SECTION))
  const reader = (id: number): Reader => new Reader(sections.filter(section => section.id === id)[0].body)
  // The VM imports nothing but functions, which take the first indices.
  const imports = reader(IMPORT_SECTION).number()
  const indices = functionIndices(reader(CUSTOM_SECTION))
  const code = reader(CODE_SECTION)
  const bodies = code.list(() => code.sized())

  for (const insertion of insertions) {
    const index = (indices.get(insertion.function) ?? -1) - imports
    const body = bodies[index]
    if (!body || (insertion.after && !body.includes(insertion.after)))
      throw new RunError(`the VM's ${insertion.function} is not as the simulator knows it; reinstall it`)
    const at = insertion.after
      ? body.indexOf(insertion.after) + insertion.after.length
      : firstInstruction(body)
    bodies[index] = Buffer.concat([body.subarray(0, at), Buffer.from(insertion.code), body.subarray(at)])
  }

  const patched = Buffer.concat([Buffer.from(leb(bodies.length)), ...bodies.map(sized)])
  return Buffer.concat([
    binary.subarray(0, FIRST_SECTION),
    ...sections.flatMap(({ id, body }) => [Buffer.of(id), sized(id === CODE_SECTION ? patched : body)]),
  ])
}

function sectionsOf(bytes: Buffer): { id: number; body: Buffer }[] {
  const reader = new Reader(bytes)
  const sections = []
  while (!reader.done) sections.push({ id: reader.number(), body: reader.sized() })
  return sections
}

function functionIndices(nameSection: Reader): Map<string, number> {
  nameSection.sized()
  const parts = sectionsOf(nameSection.bytes.subarray(nameSection.at))
  const names = new Reader(parts.filter(part => part.id === FUNCTION_NAMES)[0].body)
  return new Map(
    names.list(() => {
      const index = names.number()
      return [names.sized().toString(), index]
    }),
  )
}

/** A body starts with its locals, as pairs of a count and a type. */
function firstInstruction(body: Buffer): number {
  const reader = new Reader(body)
  reader.list(() => [reader.number(), reader.number()])
  return reader.at
}

function sized(bytes: Buffer): Buffer {
  return Buffer.concat([Buffer.from(leb(bytes.length)), bytes])
}
