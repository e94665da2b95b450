// Works out the sums that inlining leaves between constants, which DeviceScript's compiler does not.

import { type Expression, Op } from "./code.js"

const ARITHMETIC = new Map<Op, (a: number, b: number) => number>([
  [Op.Add, (a, b) => a + b],
  [Op.Subtract, (a, b) => a - b],
  [Op.Multiply, (a, b) => a * b],
  [Op.BitOr, (a, b) => a | b],
  [Op.BitNot, a => ~a],
])

/** A buffer, a number's format, and then this. */
const OFFSET_OPERAND = 2

/** Changes the operands of `node`, all the way down. */
export function foldOperands(node: Expression): void {
  node.operands.forEach(foldOperands)
  const hasOffset = node.op === Op.FromBuffer || node.op === Op.StoreInBuffer
  node.operands = node.operands.map((operand, index) =>
    folded(operand, hasOffset && index === OFFSET_OPERAND),
  )
}

/** Adding 0 does change a string, which an offset is not. */
function folded(expression: Expression, isOffset: boolean): Expression {
  const { op, operands } = expression
  const values = operands.map(valueOf)
  const value = ARITHMETIC.get(op)?.(values[0], values[1]) ?? NaN
  if (!values.some(Number.isNaN) && Object.is(value, value | 0)) return constant(value)
  if (op === Op.BitOr && values[1] === 0) return { op: Op.ToInt, operands: [operands[0]] }
  return op === Op.Add && values[1] === 0 && isOffset ? operands[0] : expression
}

/** NaN unless it is a whole number. */
function valueOf({ op, number }: Expression): number {
  return op === Op.Literal ? (number as number) : op >= Op.FirstConstant ? op - Op.Zero : NaN
}

function constant(value: number): Expression {
  const op = Op.Zero + value
  return op >= Op.FirstConstant && op <= 0xff
    ? { op, operands: [] }
    : { op: Op.Literal, number: value, operands: [] }
}
