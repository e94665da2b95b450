/** Longer than the error in any reading's time. */
const MARGIN_MS = 5000

/** Finds out when two boards report under one id: a boot takes readings after its successor has appeared. */
export class Twins {
  private readonly nodes = new Map<number, { boot: number; sinceMs: number; earlierBoot?: number }>()
  private readonly found = new Set<number>()

  constructor(private readonly notice: (text: string) => void) {}

  saw(node: number, boot: number, takenMs: number): void {
    const latest = this.nodes.get(node)
    // A relay may bring an earlier boot's last readings late.
    if (latest && (latest.boot === boot || takenMs < latest.sinceMs)) return
    if (!latest || latest.earlierBoot !== boot) {
      this.nodes.set(node, { boot, sinceMs: takenMs, earlierBoot: latest?.boot })
    } else if (takenMs > latest.sinceMs + MARGIN_MS && !this.found.has(node)) {
      this.found.add(node)
      this.notice(`two boards have the id ${node}`)
    }
  }
}
