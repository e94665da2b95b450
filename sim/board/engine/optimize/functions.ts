// Decides what is done to each function of an image.

import { decode, encode, type Expression, isCall, Op } from "./code.js"
import { renumberByUse } from "./renumber.js"
import { foldOperands } from "./fold.js"
import { dropIdleCopies, simplify } from "./simplify.js"
import { packSlots } from "./slots.js"
import { type Procedure, splice } from "./splice.js"

/** The function that the VM starts with. */
const MAIN = 0

export interface Compiled {
  /** Only the stack's own functions are spliced. A user's stay in a stack trace. */
  maySplice: boolean
  code: Buffer
  slots: number
  parameters: number
  hasTry: boolean
}

export interface Optimized {
  /** Its place among the functions that were compiled. */
  index: number
  code: Buffer
  slots: number
}

export interface Names {
  variables: number
  strings: number
  /** The strings that something other than code names by number. */
  pinned: Set<number>
}

/** Those that have been spliced are left out, and so are variables that nothing names. The rest are in a new order, as the ASCII strings must now be. */
export function optimizeFunctions(
  functions: Compiled[],
  names: Names,
): { functions: Optimized[]; stringOrder: number[]; variables: number } {
  const procedures = functions.map(({ code, slots, parameters }): Procedure => ({
    statements: decode(code),
    slots,
    parameters,
  }))
  const nodes = procedures.map(({ statements }) => statements.flatMap(nodesOf))
  // A closure reads and writes its maker's slots unseen, and so may a catch block.
  const isPlain = functions.map(
    ({ hasTry }, index) => !hasTry && !nodes[index].some(({ op }) => op === Op.Closure),
  )
  const references = functions.map(() => 0)
  for (const { number } of nodes.flat().filter(namesFunction)) references[number as number]++

  const started = new Set<number>()
  const finished = new Set<number>()
  const spliced = new Set<number>()
  const optimize = (index: number): void => {
    if (started.has(index) || !isPlain[index]) return
    started.add(index)
    const procedure = procedures[index]
    for (const call of procedure.statements.filter(isCall)) {
      const { op, number } = call.operands[0]
      const callee = number as number
      if (op !== Op.Function || references[callee] > 1 || !functions[callee].maySplice) continue
      optimize(callee)
      if (!finished.has(callee)) continue
      splice(procedure, call, procedures[callee])
      spliced.add(callee)
    }
    simplify(procedure.statements)
    procedure.statements.forEach(foldOperands)
    packSlots(procedure)
    dropIdleCopies(procedure.statements)
    finished.add(index)
  }
  functions.forEach((_, index) => optimize(index))
  const left = procedures.flatMap(({ statements }, index) =>
    spliced.has(index) ? [] : statements.flatMap(nodesOf),
  )
  const order = renumberByUse(left.filter(namesFunction), functions.length, new Set([MAIN]), spliced)
  const stringOrder = renumberByUse(left.filter(namesString), names.strings, names.pinned)
  const unused = new Set(new Array(names.variables).keys())
  for (const { number } of left.filter(namesVariable)) unused.delete(number as number)
  const variables = renumberByUse(left.filter(namesVariable), names.variables, new Set(), unused).length
  const optimized = order.map(index => ({
    index,
    code: encode(procedures[index].statements),
    slots: procedures[index].slots,
  }))
  return { functions: optimized, stringOrder, variables }
}

function namesString({ op }: Expression): boolean {
  return op === Op.AsciiField || op === Op.AsciiString
}

function namesVariable({ op }: Expression): boolean {
  return op === Op.Global || op === Op.StoreGlobal
}

function namesFunction({ op }: Expression): boolean {
  return op === Op.Function || op === Op.Closure
}

function nodesOf(expression: Expression): Expression[] {
  return [expression, ...expression.operands.flatMap(nodesOf)]
}
