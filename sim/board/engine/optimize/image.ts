// Rewrites the functions of a compiled image, and closes the gap that this leaves.

import { decode, encode, type Expression, Op } from "./code.js"
import { simplify } from "./simplify.js"

/** The header lists the sections, each as its start and its length. The first two are these. */
const enum HeaderAt {
  Functions = 32,
  Code = 40,
  End = 112,
}
const SECTION_BYTES = 8

const enum FunctionAt {
  Start = 0,
  Length = 4,
  TryBlocks = 14,
  End = 16,
}

const FUNCTION_ALIGNMENT = 4
const IMAGE_ALIGNMENT = 32

/** The VM's program counter has 16 bits, so the code must end before this. Strings may lie beyond. */
export const CODE_LIMIT = 0x10000

export function codeEnd(image: Buffer): number {
  return image.readUInt32LE(HeaderAt.Code) + image.readUInt32LE(HeaderAt.Code + 4)
}

/** An image that does the same in fewer steps and bytes. */
export function optimizeImage(image: Buffer): Buffer {
  const codeStart = image.readUInt32LE(HeaderAt.Code)
  const head = Buffer.from(image.subarray(0, codeStart))
  const functions: Buffer[] = []
  let end = codeStart
  for (let at = image.readUInt32LE(HeaderAt.Functions); at < codeStart; at += FunctionAt.End) {
    const start = image.readUInt32LE(at + FunctionAt.Start)
    const original = image.subarray(start, start + image.readUInt32LE(at + FunctionAt.Length))
    const code = image[at + FunctionAt.TryBlocks] ? original : optimizeFunction(original)
    const isLast = at + FunctionAt.End === codeStart
    const padding = isLast
      ? (codeEnd(image) - end - code.length) & (IMAGE_ALIGNMENT - 1)
      : -code.length & (FUNCTION_ALIGNMENT - 1)
    head.writeUInt32LE(end, at + FunctionAt.Start)
    head.writeUInt32LE(code.length + padding, at + FunctionAt.Length)
    functions.push(code, Buffer.alloc(padding))
    end += code.length + padding
  }
  head.writeUInt32LE(end - codeStart, HeaderAt.Code + 4)
  for (let at = HeaderAt.Code + SECTION_BYTES; at < HeaderAt.End; at += SECTION_BYTES)
    head.writeUInt32LE(image.readUInt32LE(at) + end - codeEnd(image), at)
  return Buffer.concat([head, ...functions, image.subarray(codeEnd(image))])
}

function optimizeFunction(bytes: Buffer): Buffer {
  const statements = decode(bytes)
  // A closure reads and writes its maker's slots unseen.
  if (!statements.some(makesClosure)) simplify(statements)
  return encode(statements)
}

function makesClosure({ op, operands }: Expression): boolean {
  return op === Op.Closure || operands.some(makesClosure)
}
