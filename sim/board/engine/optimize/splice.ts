// Puts a function's statements in place of the one call of it, which saves the VM a frame.

import { type Expression, isCall, local, Op, type Statement, store } from "./code.js"
import { bit, Flow } from "./flow.js"

export interface Procedure {
  statements: Statement[]
  /** The first `parameters` of its `slots` are filled by the caller. */
  parameters: number
  slots: number
}

const UNDEFINED: Expression = { op: Op.Undefined, operands: [] }

export function splice(caller: Procedure, call: Statement, callee: Procedure): void {
  const base = caller.slots
  const result = base + callee.slots
  caller.slots = result + 1

  const live = new Flow(callee.statements).liveBefore(callee.statements[0])
  const entry: Statement[] = []
  // A parameter that only ever holds one of the caller's slots, or a constant, needs no slot of its own.
  const aliases = new Map<number, Expression>()
  for (let slot = 0; slot < callee.slots; slot++) {
    const value = (slot < callee.parameters && call.operands[1 + slot]) || UNDEFINED
    const changes = callee.statements.some(({ op, number }) => op === Op.StoreLocal && number === slot)
    if (!changes && (value.op === Op.Local || value.op >= Op.FirstConstant)) aliases.set(slot, value)
    else if (live & bit(slot)) entry.push(store(base + slot, value))
  }
  const moved = (expression: Expression): Expression => {
    const { op, number } = expression
    const operands = expression.operands.map(moved)
    if (op === Op.Local) return aliases.get(number as number) ?? local(base + (number as number))
    return { ...expression, number: op === Op.StoreLocal ? base + (number as number) : number, operands }
  }

  const exit = exitFor(caller.statements, call, result)
  const copies = new Map(callee.statements.map(statement => [statement, moved(statement) as Statement]))
  const body = [...copies.values()].flatMap(copy => {
    copy.target &&= copies.get(copy.target)
    if (copy.op !== Op.Return) return [copy]
    return [Object.assign(copy, store(result, copy.operands[0])), { op: Op.Jump, operands: [], target: exit }]
  })
  const index = caller.statements.indexOf(call)
  caller.statements.splice(index, 1, ...entry, ...body, exit)
  for (const jump of caller.statements) if (jump.target === call) jump.target = caller.statements[index]
}

/** A call leaves its result in a register. If only the next statement reads that, it reads the slot instead. */
function exitFor(statements: Statement[], call: Statement, slot: number): Statement {
  const flow = new Flow(statements)
  const next = flow.next(call)
  if (flow.waysInto(next) === 1 && next.op !== Op.JumpIfNoResult) {
    const withSlot = (expression: Expression): Expression =>
      expression.op === Op.Result
        ? local(slot)
        : { ...expression, operands: expression.operands.map(withSlot) }
    next.operands = next.operands.map(withSlot)
  }
  const reached = new Set([next])
  for (const statement of reached) {
    if (statement.op === Op.JumpIfNoResult || readsResult(statement))
      return { op: Op.StoreResult, operands: [local(slot)] }
    if (!setsResult(statement)) for (const successor of flow.successors(statement)) reached.add(successor)
  }
  return { op: Op.Jump, operands: [], target: next }
}

function readsResult({ op, operands }: Expression): boolean {
  return op === Op.Result || operands.some(readsResult)
}

function setsResult(statement: Statement): boolean {
  return (
    isCall(statement) ||
    statement.op === Op.StoreResult ||
    (statement.op >= Op.NewMap && statement.op <= Op.NewBuffer)
  )
}
