/** The bridge's use of ESP-NOW's peer list: when it is full, the least recently used address gives way. */
export class PeerSlots {
  /** A Set keeps the order of insertion, so the first is the least recently used. */
  private readonly held = new Set<number>()

  /** One of the radio's `peers` always holds the broadcast address. */
  constructor(private readonly peers: number) {}

  /** Makes sure that the address has a slot. Returns whether another had to give way. */
  claim(address: number): boolean {
    if (this.peers === Infinity) return false
    const swapped = !this.held.delete(address) && this.held.size >= this.peers - 1
    if (swapped) this.held.delete(this.held.values().next().value as number)
    this.held.add(address)
    return swapped
  }

  clear(): void {
    this.held.clear()
  }
}
