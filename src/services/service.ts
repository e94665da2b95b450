/**
 * A capability that a program links only if it uses it, such as reports or updates. Like the layers under it, it
 * is synchronous and free of I/O, so both engines run it. `MeshNode.attach` sets one going.
 */
export interface Service {
  /** Takes each Service packet that is for this node or for everyone in range, whatever its port. */
  onPacket(packet: Buffer, from: number, neighbour: number): void
  /** Takes the first copy of each Request that has `Flag.Report`, once its path back is in the route table. */
  flooded?(request: Buffer): void
  /** Takes each record from the radio that the node itself has no use for. */
  record(record: Buffer): void
  /** Does what is due. `Context.due` and `Context.after` ask for the next call. */
  tick(): void
  /** Takes a report for this node. False leaves it to the next service, and in the end to the inbox. */
  collect?(report: Buffer): boolean
  /** `node` has answered a report with a receipt, so nothing on it collects them. */
  declined?(node: number): void
  /** Whether it holds something, such as a reading, that a restart would lose. */
  isHolding?(): boolean
  /** Whether it needs the radio. Meanwhile a leaf stays awake, and hears every neighbour. */
  isBusy?(): boolean
}
