// What follows what in a function, and which of its slots hold a value that is still to be read.

import { type Expression, isFinal, Op, type Statement } from "./code.js"

/** The slots that `expression` reads, once for each time. */
export function slotsRead(expression: Expression): number[] {
  return expression.op === Op.Local ? [expression.number as number] : expression.operands.flatMap(slotsRead)
}

export function bit(slot: number): bigint {
  return 1n << BigInt(slot)
}

/** A snapshot: it is void once the statements have changed. */
export class Flow {
  private readonly following = new Map<Statement, Statement>()
  private readonly entries = new Map<Statement, number>()
  private readonly live = new Map<Statement, bigint>()

  constructor(statements: Statement[]) {
    statements.forEach((statement, index) => this.following.set(statement, statements[index + 1]))
    for (const entered of [statements[0], ...statements.flatMap(statement => this.successors(statement))])
      this.entries.set(entered, this.waysInto(entered) + 1)
    const reads = statements.map(statement => slotsRead(statement).reduce((set, slot) => set | bit(slot), 0n))
    for (let changed = true; changed;) {
      changed = false
      for (let index = statements.length - 1; index >= 0; index--) {
        const statement = statements[index]
        const written = statement.op === Op.StoreLocal ? bit(statement.number as number) : 0n
        const live = (this.liveAfter(statement) & ~written) | reads[index]
        changed ||= live !== this.liveBefore(statement)
        this.live.set(statement, live)
      }
    }
  }

  next(statement: Statement): Statement {
    return this.following.get(statement) as Statement
  }

  successors(statement: Statement): Statement[] {
    const next = isFinal(statement) ? undefined : this.next(statement)
    return [next, statement.target].filter(successor => successor !== undefined)
  }

  waysInto(statement: Statement): number {
    return this.entries.get(statement) ?? 0
  }

  liveBefore(statement: Statement): bigint {
    return this.live.get(statement) ?? 0n
  }

  liveAfter(statement: Statement): bigint {
    return this.successors(statement).reduce((set, next) => set | this.liveBefore(next), 0n)
  }
}
