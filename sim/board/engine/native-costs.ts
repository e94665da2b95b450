// The steps and allocations that a VM spends on each deed of a node. These are rough, from totals for a relay.

export const NATIVE_COSTS: Record<string, [number, number] | undefined> = {
  chunk: [350, 9],
  timer: [200, 4],
  rearm: [200, 4],
  tick: [500, 10],
  cut: [60, 2],
  seal: [120, 6],
  open: [400, 10],
  overheard: [200, 3],
  heard: [1000, 22],
  given: [900, 20],
  sent: [600, 14],
  record: [150, 3],
  note: [100, 3],
}
