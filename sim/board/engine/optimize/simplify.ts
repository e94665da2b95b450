// DeviceScript's compiler passes every `&&`, `||` and `?:` through a temporary slot, and the VM pays for each
// step. These rules take such detours out. None moves anything across a call, a store or a branch.

import { type Expression, isCall, local, Op, type Statement } from "./code.js"
import { bit, Flow, slotsRead } from "./flow.js"

/** The VM's stack has 16 places. */
const MAX_DEPTH = 15

const TRUTHS = new Map([
  [Op.True, true],
  [Op.False, false],
  [Op.Null, false],
  [Op.Undefined, false],
])

/** Changes `statement` or what is near it, and says whether it did. */
type Rule = (statement: Statement, body: Body) => boolean

class Body {
  private known?: Flow

  constructor(readonly statements: Statement[]) {}

  get flow(): Flow {
    return (this.known ??= new Flow(this.statements))
  }

  changed(): void {
    this.known = undefined
  }

  /** Jumps to `statement` go to what takes its place. */
  replace(statement: Statement, ...others: Statement[]): true {
    const index = this.statements.indexOf(statement)
    this.statements.splice(index, 1, ...others)
    for (const jump of this.statements) if (jump.target === statement) jump.target = this.statements[index]
    return true
  }
}

/** Slot 0 is left alone: it may be `this`, which a constructor returns unseen. */
export function simplify(statements: Statement[]): void {
  const body = new Body(statements)
  const passes = [
    [
      plainCondition,
      threadJump,
      dropUnreachable,
      dropIdleJump,
      invertBranch,
      forwardValue,
      forwardCopy,
      skipKnownTest,
      dropDeadStore,
    ],
    [mergeSlots],
  ]
  while (passes.some(rules => applyAll(rules, body))) continue
}

/** Two slots that have been given one place leave a copy from it to itself. */
export function dropIdleCopies(statements: Statement[]): void {
  applyAll([dropDeadStore], new Body(statements))
}

function applyAll(rules: Rule[], body: Body): boolean {
  let any = false
  for (const rule of rules) {
    for (let index = body.statements.length - 1; index >= 0; index--) {
      if (index >= body.statements.length || !rule(body.statements[index], body)) continue
      body.changed()
      any = true
    }
  }
  return any
}

/** `!!x` is `x` to a branch, and `!(a === b)` is `a !== b`. */
function plainCondition(statement: Statement): boolean {
  if (statement.op !== Op.JumpUnless) return false
  const [condition] = statement.operands
  const [inner] = condition.operands
  const plain = condition.op === Op.ToBool ? inner : condition.op === Op.Not ? opposite(inner) : undefined
  if (plain) statement.operands = [plain]
  return plain !== undefined
}

/** A condition that holds when `condition` does not, if there is one that costs no more. */
function opposite(condition: Expression): Expression | undefined {
  if (condition.op === Op.Not) return condition.operands[0]
  if (condition.op === Op.ToBool) return { ...condition, op: Op.Not }
  if (condition.op === Op.Equal) return { ...condition, op: Op.Unequal }
  if (condition.op === Op.Unequal) return { ...condition, op: Op.Equal }
  return undefined
}

/** A jump goes straight on past a jump, and past a test of the slot that it has just tested itself. */
function threadJump(statement: Statement, body: Body): boolean {
  const target = statement.target
  if (!target || target === statement || target.target === target) return false
  if (statement.op === Op.Jump && target.op === Op.Return && target.operands[0].operands.length === 0)
    return body.replace(statement, { ...target })
  const [ours, theirs] = [testOf(statement), testOf(target)]
  if (target.op === Op.Jump) statement.target = target.target
  else if (!ours || ours.slot !== theirs?.slot) return false
  else statement.target = ours.jumpsIf === theirs.jumpsIf ? target.target : body.flow.next(target)
  return true
}

function testOf({ op, operands: [condition] }: Statement): { slot: number; jumpsIf: boolean } | undefined {
  if (op !== Op.JumpUnless) return undefined
  const jumpsIf = condition.op === Op.Not
  const tested = jumpsIf ? condition.operands[0] : condition
  return tested.op === Op.Local ? { slot: tested.number as number, jumpsIf } : undefined
}

function dropUnreachable(statement: Statement, body: Body): boolean {
  return body.flow.waysInto(statement) === 0 && body.replace(statement)
}

function dropIdleJump(statement: Statement, body: Body): boolean {
  return statement.op === Op.Jump && statement.target === body.flow.next(statement) && body.replace(statement)
}

/** A branch around a jump becomes one branch. */
function invertBranch(statement: Statement, body: Body): boolean {
  if (statement.op !== Op.JumpUnless) return false
  const flow = body.flow
  const jump = flow.next(statement)
  const inverse = opposite(statement.operands[0])
  if (!inverse || jump.op !== Op.Jump || flow.waysInto(jump) > 1 || statement.target !== flow.next(jump))
    return false
  statement.operands = [inverse]
  statement.target = jump.target
  return body.replace(jump)
}

/** A value that is stored only to be read once, a moment later, is worked out where it is read. */
function forwardValue(store: Statement, body: Body): boolean {
  if (store.op !== Op.StoreLocal || store.number === 0) return false
  const flow = body.flow
  const slot = store.number as number
  const [value] = store.operands
  const inputs = slotsRead(value)
  const next = flow.next(store)
  let reader = next.op === Op.Jump ? (next.target as Statement) : next
  const isPassable = (other: Statement): boolean =>
    other.op === Op.StoreLocal &&
    flow.waysInto(other) === 1 &&
    ![slot, ...inputs].includes(other.number as number) &&
    !slotsRead(other).includes(slot)
  while (next.op !== Op.Jump && isPassable(reader)) reader = flow.next(reader)

  const overwrites = stores(reader, slot)
  if (reader === store || (flow.liveAfter(reader) & bit(slot) && !overwrites)) return false
  if (slotsRead(reader).filter(read => read === slot).length !== 1) return false
  const merged = withValue(reader, slot, value) as Statement
  if (depthOf(merged) > MAX_DEPTH) return false
  if (next.op !== Op.Jump && flow.waysInto(reader) === 1)
    return body.replace(reader, merged) && body.replace(store)
  // Others lead to the reader too, so this way gets a copy of it, if that is small.
  if (reader.op === Op.Return && reader.operands[0].op === Op.Local && reader === (next.target ?? next))
    return body.replace(store, merged)
  return false
}

/** A copy of a slot or a variable is read from the original, for as long as no other way joins and the original stays. */
function forwardCopy(copy: Statement, body: Body): boolean {
  if (copy.op !== Op.StoreLocal || copy.number === 0) return false
  const [original] = copy.operands
  if (original.op !== Op.Local && original.op !== Op.Global) return false
  const flow = body.flow
  const slot = copy.number as number
  const reached = new Set([copy])
  const ways = new Map<Statement, number>()
  for (const statement of reached) {
    if (statement !== copy && stores(statement, slot)) continue
    for (const next of flow.successors(statement).filter(next => flow.liveBefore(next) & bit(slot))) {
      if (mayChange(statement, original) || next === copy) return false
      ways.set(next, (ways.get(next) ?? 0) + 1)
      reached.add(next)
    }
  }
  if ([...ways].some(([reader, count]) => count < flow.waysInto(reader))) return false
  for (const reader of ways.keys()) reader.operands = withValue(reader, slot, original).operands
  return body.replace(copy)
}

/** After a constant has been stored, a test of it has only one way to go. */
function skipKnownTest(store: Statement, body: Body): boolean {
  const truth = store.op === Op.StoreLocal ? TRUTHS.get(store.operands[0].op) : undefined
  if (truth === undefined) return false
  const flow = body.flow
  const next = flow.next(store)
  const branch = next.op === Op.Jump ? (next.target as Statement) : next
  const test = testOf(branch)
  if (!test || test.slot !== store.number) return false
  const target = test.jumpsIf === truth ? branch.target : flow.next(branch)
  body.statements.splice(body.statements.indexOf(next), 0, { op: Op.Jump, operands: [], target })
  return true
}

function withValue(expression: Expression, slot: number, value: Expression): Expression {
  if (expression.op === Op.Local && expression.number === slot) return value
  return { ...expression, operands: expression.operands.map(operand => withValue(operand, slot, value)) }
}

function depthOf({ operands }: Expression): number {
  return Math.max(1, ...operands.map((operand, index) => index + depthOf(operand)))
}

function dropDeadStore(statement: Statement, body: Body): boolean {
  const { op, number: slot, operands } = statement
  if (op !== Op.StoreLocal || slot === 0 || operands[0].operands.length > 0) return false
  const isIdle = operands[0].op === Op.Local && operands[0].number === slot
  return (isIdle || !(body.flow.liveAfter(statement) & bit(slot as number))) && body.replace(statement)
}

/** A copy of a temporary goes, if the stores that fill the temporary can as well fill the copy's slot. */
function mergeSlots(copy: Statement, body: Body): boolean {
  if (copy.op !== Op.StoreLocal || copy.operands[0].op !== Op.Local) return false
  const { flow, statements } = body
  const [to, from] = [copy.number as number, copy.operands[0].number as number]
  if (to === 0 || from === 0 || flow.liveAfter(copy) & bit(from)) return false
  // The statements that the temporary's value enters, and those that it leaves, on its ways to any reader.
  const entered = new Set([copy])
  const left = new Set<Statement>()
  for (const reader of entered) {
    for (const statement of statements.filter(other => flow.successors(other).includes(reader))) {
      left.add(statement)
      if (!stores(statement, from)) entered.add(statement)
      for (const next of flow.successors(statement)) if (flow.liveBefore(next) & bit(from)) entered.add(next)
    }
    if (reader === copy || stores(reader, from) || !(flow.liveAfter(reader) & bit(from))) continue
    for (const next of flow.successors(reader)) if (flow.liveBefore(next) & bit(from)) entered.add(next)
  }
  const clashes = (statement: Statement): boolean =>
    stores(statement, to) || !!(flow.liveAfter(statement) & bit(to))
  if (entered.has(statements[0]) || [...left].some(clashes)) return false
  for (const reader of entered) reader.operands = withValue(reader, from, local(to)).operands
  for (const statement of left) if (stores(statement, from)) statement.number = to
  return body.replace(copy)
}

function mayChange(statement: Statement, { op, number }: Expression): boolean {
  if (op === Op.Local) return stores(statement, number as number)
  return statement.op === Op.StoreGlobal
    ? statement.number === number
    : isCall(statement) || statement.op === Op.CallWithArray
}

function stores({ op, number }: Statement, slot: number): boolean {
  return op === Op.StoreLocal && number === slot
}
