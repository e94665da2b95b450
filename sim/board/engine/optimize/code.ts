// One function's bytecode as a list of statements, each a tree of expressions, and back.

import { opProperties } from "../devicescript.js"

/** The few that the optimizer tells apart. It learns the shape of the others from the installed compiler. */
export const enum Op {
  FirstCall = 2,
  LastCall = 10,
  Return = 12,
  Jump = 13,
  JumpUnless = 14,
  StoreLocal = 17,
  StoreGlobal = 18,
  StoreInBuffer = 19,
  Local = 21,
  Global = 22,
  AsciiField = 27,
  NewMap = 31,
  NewBuffer = 33,
  AsciiString = 37,
  Function = 39,
  Literal = 40,
  FromBuffer = 43,
  Result = 44,
  Undefined = 46,
  True = 48,
  False = 49,
  ToBool = 50,
  BitNot = 53,
  Not = 56,
  ToInt = 57,
  Add = 58,
  Subtract = 59,
  Multiply = 60,
  BitOr = 63,
  Equal = 68,
  Unequal = 71,
  Closure = 75,
  JumpIfNoResult = 78,
  CallWithArray = 79,
  Try = 80,
  EndTry = 81,
  ThrowJump = 86,
  Null = 90,
  StoreResult = 93,
  /** From here up, an opcode is a small integer. */
  FirstConstant = 0x80,
  Zero = 0x90,
}

const JUMPS = [Op.Jump, Op.JumpUnless, Op.JumpIfNoResult, Op.Try, Op.EndTry, Op.ThrowJump]

const enum Property {
  Arguments = 0x0f,
  Statement = 0x10,
  TakesNumber = 0x20,
  Final = 0x40,
}

/** From here up, a number's first byte gives its length and sign. */
const FIRST_LONG_NUMBER = 0xf8

export interface Expression {
  op: number
  /** A slot, a literal or the index of a string, for the opcodes that take one. */
  number?: number
  operands: Expression[]
}

export interface Statement extends Expression {
  target?: Statement
}

export function local(slot: number): Expression {
  return { op: Op.Local, number: slot, operands: [] }
}

export function store(slot: number, value: Expression): Statement {
  return { op: Op.StoreLocal, number: slot, operands: [value] }
}

export function isCall({ op }: Statement): boolean {
  return op >= Op.FirstCall && op <= Op.LastCall
}

/** Whether the next statement never follows this one. */
export function isFinal({ op }: Statement): boolean {
  return (opProperties()[op] & Property.Final) !== 0
}

export function decode(bytes: Buffer): Statement[] {
  const statements = new Map<number, Statement>()
  const targets = new Map<Statement, number>()
  const stack: Expression[] = []
  // A function is padded with zeros, and 0 is no opcode.
  for (let at = 0, start = 0; at < bytes.length && bytes[at] !== 0;) {
    const opAt = at
    const op = bytes[at++]
    const properties = op < Op.FirstConstant ? opProperties()[op] : 0
    const node: Statement = { op, operands: stack.splice(stack.length - (properties & Property.Arguments)) }
    if (properties & Property.TakesNumber) [node.number, at] = readNumber(bytes, at)
    if (!(properties & Property.Statement)) {
      stack.push(node)
      continue
    }
    if (JUMPS.includes(op)) targets.set(node, opAt + (node.number as number))
    statements.set(start, node)
    start = at
  }
  for (const [jump, at] of targets) jump.target = statements.get(at)
  return [...statements.values()]
}

export function encode(statements: Statement[]): Buffer {
  const operands = statements.map(statement => statement.operands.flatMap(bytesOf))
  const indexes = new Map(statements.map((statement, index) => [statement, index]))
  // Jumps start at their shortest, and grow until they all reach.
  let least = 0
  for (let starts = operands.map(({ length }) => (least += length + 1) - length - 1); ;) {
    const bytes: number[] = []
    const placed = statements.map(({ op, number, target }, index) => {
      const start = bytes.length
      if (target) number = starts[indexes.get(target) as number] - starts[index] - operands[index].length
      bytes.push(...operands[index], op, ...numberBytes(number))
      return start
    })
    if (placed.every((start, index) => start === starts[index])) return Buffer.from(bytes)
    starts = placed
  }
}

function bytesOf({ op, number, operands }: Expression): number[] {
  return [...operands.flatMap(bytesOf), op, ...numberBytes(number)]
}

function readNumber(bytes: Buffer, at: number): [number, number] {
  const first = bytes[at++]
  if (first < FIRST_LONG_NUMBER) return [first, at]
  const length = (first & 3) + 1
  return [(first & 4 ? -1 : 1) * bytes.readUIntBE(at, length), at + length]
}

function numberBytes(number: number | undefined): number[] {
  if (number === undefined) return []
  if (number >= 0 && number < FIRST_LONG_NUMBER) return [number]
  const digits: number[] = []
  for (let rest = Math.abs(number); rest > 0; rest >>>= 8) digits.unshift(rest & 0xff)
  return [FIRST_LONG_NUMBER | (number < 0 ? 4 : 0) | (digits.length - 1), ...digits]
}
