/**
 * Something more on a simulated board: a piece of its bridge, or a Jacdac device beside its VM. It lasts across
 * boots. It answers with `board.radio.answer` or `board.firmware.sendJacdac`, and pays for slow work with
 * `board.chip.cpu.occupy`.
 */
export interface BoardPart {
  /** What it adds to the `Capability`s in Ready. A board with the first release's bridge has no such part. */
  readonly capability?: number
  /** The board has power, and its firmware is about to start. */
  booting?(): void
  poweredOff?(): void
  /** Takes each record from the node that the radio itself does not know, once the node has been sent Ready. */
  record?(record: Buffer): void
  /** The radio socket has closed, for whatever reason. */
  closed?(): void
  /** The program has died. */
  crashed?(cause: string): void
  /** These two take each Jacdac frame that the VM sends, and each line of its runtime's log. */
  jacdac?(frame: Buffer): void
  log?(line: string): void
}
