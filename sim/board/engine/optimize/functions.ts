// Decides what is done to each function of an image.

import { decode, encode, type Expression, isCall, Op } from "./code.js"
import { simplify } from "./simplify.js"
import { packSlots } from "./slots.js"
import { type Procedure, splice } from "./splice.js"

export interface Compiled {
  name: string
  code: Buffer
  slots: number
  parameters: number
  hasTry: boolean
}

/** Only the stack's own methods, as rewrite.ts names them, are spliced. A user's functions stay in a stack trace. */
const STACK_METHOD = /^[A-Z]\w*\$\w+$/

export function optimizeFunctions(functions: Compiled[]): { code: Buffer; slots: number }[] {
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
  for (const { op, number } of nodes.flat())
    if (op === Op.Function || op === Op.Closure) references[number as number]++

  const started = new Set<number>()
  const finished = new Set<number>()
  const optimize = (index: number): void => {
    if (started.has(index) || !isPlain[index]) return
    started.add(index)
    const procedure = procedures[index]
    for (const call of procedure.statements.filter(isCall)) {
      const { op, number } = call.operands[0]
      const callee = number as number
      if (op !== Op.Function || references[callee] > 1 || !STACK_METHOD.test(functions[callee].name)) continue
      optimize(callee)
      if (!finished.has(callee)) continue
      splice(procedure, call, procedures[callee])
      procedures[callee].statements = [{ op: Op.Return, operands: [{ op: Op.Undefined, operands: [] }] }]
    }
    simplify(procedure.statements)
    packSlots(procedure)
    finished.add(index)
  }
  functions.forEach((_, index) => optimize(index))
  return procedures.map(({ statements, slots }, index) => ({
    code: functions[index].hasTry ? functions[index].code : encode(statements),
    slots,
  }))
}

function nodesOf(expression: Expression): Expression[] {
  return [expression, ...expression.operands.flatMap(nodesOf)]
}
