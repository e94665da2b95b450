import { type Expression, Op } from "./code.js"
import { bit, Flow, slotsRead } from "./flow.js"
import type { Procedure } from "./splice.js"

/** Lets values that are never needed together share a slot. Each slot adds 8 bytes to the frame of every call. */
export function packSlots(procedure: Procedure): void {
  const { statements, parameters } = procedure
  const flow = new Flow(statements)
  const clashes = Array.from({ length: procedure.slots }, () => 0n)
  // A slot that is read before it is written must stay undefined, and so cannot be a parameter's.
  const atEntry = flow.liveBefore(statements[0])
  const used = new Set<number>()
  for (let slot = 0; slot < procedure.slots; slot++)
    if (slot < parameters || atEntry & bit(slot)) clashes[slot] = atEntry
  for (const statement of statements) {
    for (const slot of slotsRead(statement)) used.add(slot)
    if (statement.op !== Op.StoreLocal) continue
    used.add(statement.number as number)
    clashes[statement.number as number] |= flow.liveAfter(statement)
  }

  // Slot 0 is never shared: it may be `this`, which a constructor returns unseen.
  const places = new Map(Array.from({ length: Math.max(1, parameters) }, (_, slot) => [slot, slot]))
  for (const slot of used) {
    if (places.has(slot)) continue
    const rivals = [...places].filter(([other]) => clashes[slot] & bit(other) || clashes[other] & bit(slot))
    let place = 1
    while (rivals.some(([, taken]) => taken === place)) place++
    places.set(slot, place)
  }
  const renumbered = (expression: Expression): Expression => ({
    ...expression,
    number:
      expression.op === Op.Local || expression.op === Op.StoreLocal
        ? places.get(expression.number as number)
        : expression.number,
    operands: expression.operands.map(renumbered),
  })
  for (const statement of statements) Object.assign(statement, renumbered(statement))
  procedure.slots = Math.min(procedure.slots, Math.max(...places.values()) + 1)
}
