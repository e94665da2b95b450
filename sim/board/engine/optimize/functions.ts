// Decides what is done to each function of an image.

import { decode, encode, type Expression, isCall, Op } from "./code.js"
import { simplify } from "./simplify.js"
import { packSlots } from "./slots.js"
import { type Procedure, splice } from "./splice.js"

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

/** Those that have been spliced are left out, and the rest numbered anew. */
export function optimizeFunctions(functions: Compiled[]): Optimized[] {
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
    packSlots(procedure)
    finished.add(index)
  }
  functions.forEach((_, index) => optimize(index))
  const kept = functions.map((_, index) => index).filter(index => !spliced.has(index))
  // One expression can stand in several places.
  for (const node of new Set(kept.flatMap(index => procedures[index].statements.flatMap(nodesOf))))
    if (namesFunction(node)) node.number = kept.indexOf(node.number as number)
  return kept.map(index => ({
    index,
    code: encode(procedures[index].statements),
    slots: procedures[index].slots,
  }))
}

function namesFunction({ op }: Expression): boolean {
  return op === Op.Function || op === Op.Closure
}

function nodesOf(expression: Expression): Expression[] {
  return [expression, ...expression.operands.flatMap(nodesOf)]
}
