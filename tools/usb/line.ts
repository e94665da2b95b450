/** What carries Jacdac frames to a board and back: a serial port, or a simulation. */
export interface Line {
  /** Runs until `stop` is aborted, or a simulation ends. An error thrown by the listener ends it too. */
  run(listener: LineListener, stop: AbortSignal): Promise<void>
  /** A frame sent while the board is away is lost. */
  send(frame: Uint8Array): void
  /** Milliseconds since 1970, on the clock that the board lives by. */
  now(): number
  /** The serial port that it last opened. */
  readonly openedPath?: string
  /** How far apart two nodes were, which only a simulation knows. */
  distanceM?(a: number, b: number, timeMs: number): number | undefined
}

export interface LineListener {
  frame(frame: Uint8Array): void
  /** A line that the board printed. */
  console(line: string): void
  /** Something for the person to know, such as that the cable is out. */
  notice(text: string): void
  /** Every `TICK_MS` of the line's clock. */
  tick(): void
}

export const TICK_MS = 250
