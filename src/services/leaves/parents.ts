import { HOP_COST, MAX_COST } from "../../routing/mp.js"
import { NOBODY } from "../../wire/frame.js"
import { NO_PATH_COST } from "./packets.js"

export const MAX_PARENTS = 3
/** A change of parent sends readings twice and leaves packets behind, so it must gain more than this. */
const WORTH_A_CHANGE = 2 * HOP_COST

export interface KnownParent {
  id: number
  /** Of the path through it to a gateway; MAX_COST once it has failed. */
  cost: number
}

/**
 * A leaf's parents: the one in use, then the others by falling MP, then those that have failed.
 * @sole
 */
export class Parents {
  list: KnownParent[] = []

  current(): number {
    return this.list.length > 0 ? this.list[0].id : NOBODY
  }

  has(id: number): boolean {
    for (const parent of this.list) if (parent.id === id) return true
    return false
  }

  /** Whether each has failed since it last did well. */
  areSpent(): boolean {
    return this.list.length === 0 || this.list[0].cost === MAX_COST
  }

  knowGateway(): boolean {
    return this.list.length > 0 && this.list[0].cost < NO_PATH_COST
  }

  /** Takes a new one in its rank. False if it is worse than all three. */
  offered(id: number, cost: number): boolean {
    const list = this.list
    let place = list.length
    for (; place > 0 && list[place - 1].cost > cost; place--) list[place] = list[place - 1]
    list[place] = { id, cost }
    if (list.length > MAX_PARENTS) list.pop()
    return place < MAX_PARENTS
  }

  /** One frame's RSSI says little, so the cost moves a quarter of the way. */
  answered(cost: number): void {
    const parent = this.list[0]
    parent.cost = parent.cost === MAX_COST ? cost : parent.cost + ((cost - parent.cost) >> 2)
  }

  failed(): void {
    const parent = this.list.shift() as KnownParent
    parent.cost = MAX_COST
    this.list.push(parent)
  }

  /** Changes to the second if that is now much the better. */
  review(): void {
    const list = this.list
    if (list.length < 2 || list[0].cost <= list[1].cost + WORTH_A_CHANGE) return
    const worse = list.shift() as KnownParent
    this.offered(worse.id, worse.cost)
  }
}
