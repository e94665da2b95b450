export const US_PER_MS = 1000
export const US_PER_S = 1_000_000

/** One action that can be set, moved and cancelled any number of times without allocating. */
export class Timer {
  /** When it fires, or last fired, in microseconds. */
  time = 0
  /** Breaks ties: timers set for the same instant fire in the order that they were set. */
  order = 0
  /** Its place in the scheduler's heap, or -1 when it is not set. */
  slot = -1

  constructor(readonly action: () => void) {}

  get pending(): boolean {
    return this.slot >= 0
  }
}

const firesBefore = (a: Timer, b: Timer): boolean =>
  a.time < b.time || (a.time === b.time && a.order < b.order)

/** Virtual time, in microseconds, and the timers that wait on it. */
export class Scheduler {
  private readonly heap: Timer[] = []
  private orders = 0

  constructor(public now = 0) {}

  /** When the next timer fires; Infinity if none is set. */
  get nextTime(): number {
    return this.heap.length > 0 ? this.heap[0].time : Infinity
  }

  /** Runs `action` once at `time`. */
  at(time: number, action: () => void): Timer {
    const timer = new Timer(action)
    this.set(timer, time)
    return timer
  }

  /** Sets or moves a timer. A time in the past means now. */
  set(timer: Timer, time: number): void {
    if (timer.slot >= 0) this.cancel(timer)
    timer.time = time > this.now ? time : this.now
    timer.order = this.orders++
    this.rise(timer, this.heap.push(timer) - 1)
  }

  cancel(timer: Timer): void {
    if (timer.slot < 0) return
    const last = this.heap.pop() as Timer
    if (last !== timer) this.rise(last, this.sink(timer.slot))
    timer.slot = -1
  }

  /** Fires every timer up to and including `end`, and leaves the clock there. */
  runUntil(end: number): void {
    const heap = this.heap
    while (heap.length > 0 && heap[0].time <= end) {
      const timer = heap[0]
      this.cancel(timer)
      this.now = timer.time
      timer.action()
    }
    if (end > this.now) this.now = end
  }

  /** Moves an empty slot down to a leaf, and returns where that is. */
  private sink(slot: number): number {
    const heap = this.heap
    for (let child = 2 * slot + 1; child < heap.length; child = 2 * slot + 1) {
      if (child + 1 < heap.length && firesBefore(heap[child + 1], heap[child])) child++
      const timer = (heap[slot] = heap[child])
      timer.slot = slot
      slot = child
    }
    return slot
  }

  /** Puts a timer in an empty leaf, or as far above it as it belongs. */
  private rise(timer: Timer, slot: number): void {
    const heap = this.heap
    while (slot > 0) {
      const above = (slot - 1) >> 1
      const parent = heap[above]
      if (!firesBefore(timer, parent)) break
      heap[slot] = parent
      parent.slot = slot
      slot = above
    }
    heap[slot] = timer
    timer.slot = slot
  }
}
