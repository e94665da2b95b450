// Rewrites the functions of a compiled image, and closes the gap that this leaves.

import { functionNamesIn } from "../image.js"
import { ASCII_NAME, FunctionAt, HeaderAt, SECTION_BYTES } from "../image-layout.js"
import { type Compiled, optimizeFunctions } from "./functions.js"

const FUNCTION_ALIGNMENT = 4
const IMAGE_ALIGNMENT = 32

/** The VM's program counter has 16 bits, so the code must end before this. Strings may lie beyond. */
export const CODE_LIMIT = 0x10000

export function codeEnd(image: Buffer): number {
  return image.readUInt32LE(HeaderAt.Code) + image.readUInt32LE(HeaderAt.Code + 4)
}

/** An image that does the same in fewer steps and bytes. `ours` names the stack's functions. */
export function optimizeImage(image: Buffer, ours: Set<string>): Buffer {
  const tableStart = image.readUInt32LE(HeaderAt.Functions)
  const descriptorAt = (index: number): number => tableStart + index * FunctionAt.End
  const compiled = functionNamesIn(image).map((name, index) =>
    functionAt(image, descriptorAt(index), ours.has(name)),
  )
  const offsets = wordsOf(image, HeaderAt.AsciiStrings)
  // Whatever in a service's specification could be a name is taken for one.
  const pinned = new Set(wordsOf(image, HeaderAt.Specs).map(word => word - ASCII_NAME))
  const { functions, stringOrder, variables } = optimizeFunctions(compiled, {
    variables: image.readUInt16LE(HeaderAt.Variables),
    strings: offsets.length,
    pinned,
  })
  const tail = Buffer.from(image.subarray(codeEnd(image)))
  const offsetsAt = image.readUInt32LE(HeaderAt.AsciiStrings) - codeEnd(image)
  stringOrder.forEach((index, place) => tail.writeUInt16LE(offsets[index], offsetsAt + 2 * place))

  const codeStart = descriptorAt(functions.length)
  const head = Buffer.from(image.subarray(0, codeStart))
  let end = codeStart
  const codes = functions.map(({ index, code, slots }, place) => {
    // The last one's padding keeps all that follows as it was aligned.
    const padding =
      place === functions.length - 1
        ? (codeEnd(image) - end - code.length) & (IMAGE_ALIGNMENT - 1)
        : -code.length & (FUNCTION_ALIGNMENT - 1)
    const at = descriptorAt(place)
    image.copy(head, at, descriptorAt(index), descriptorAt(index + 1))
    head.writeUInt32LE(end, at + FunctionAt.Start)
    head.writeUInt32LE(code.length + padding, at + FunctionAt.Length)
    head.writeUInt16LE(slots, at + FunctionAt.Slots)
    const name = stringOrder.indexOf(head.readUInt16LE(at + FunctionAt.Name) - ASCII_NAME)
    if (name >= 0) head.writeUInt16LE(ASCII_NAME + name, at + FunctionAt.Name)
    end += code.length + padding
    return Buffer.concat([code], code.length + padding)
  })
  head.writeUInt16LE(variables, HeaderAt.Variables)
  head.writeUInt32LE(codeStart - tableStart, HeaderAt.Functions + 4)
  head.writeUInt32LE(codeStart, HeaderAt.Code)
  head.writeUInt32LE(end - codeStart, HeaderAt.Code + 4)
  for (let at = HeaderAt.Code + SECTION_BYTES; at < HeaderAt.End; at += SECTION_BYTES)
    head.writeUInt32LE(image.readUInt32LE(at) + end - codeEnd(image), at)
  return Buffer.concat([head, ...codes, tail])
}

/** The 16-bit words of the section whose start and length are at `header`. */
function wordsOf(image: Buffer, header: HeaderAt): number[] {
  const start = image.readUInt32LE(header)
  return Array.from({ length: image.readUInt32LE(header + 4) / 2 }, (_, index) =>
    image.readUInt16LE(start + 2 * index),
  )
}

function functionAt(image: Buffer, at: number, isOurs: boolean): Compiled {
  const start = image.readUInt32LE(at + FunctionAt.Start)
  return {
    // A flag marks a method, a constructor, or a function with a rest parameter.
    maySplice: isOurs && image[at + FunctionAt.Flags] === 0,
    code: image.subarray(start, start + image.readUInt32LE(at + FunctionAt.Length)),
    slots: image.readUInt16LE(at + FunctionAt.Slots),
    parameters: image[at + FunctionAt.Parameters],
    hasTry: image[at + FunctionAt.TryBlocks] > 0,
  }
}
