import { SingleBar } from "cli-progress"

/** A progress bar on standard error. It draws nothing unless that is a terminal, and leaves nothing behind. */
export class Progress {
  private readonly bar?: SingleBar

  constructor(total: number, unit: string, wanted = true) {
    if (!wanted || !process.stderr.isTTY) return
    this.bar = new SingleBar({
      format: `{bar} {value}/{total} ${unit}, {eta_formatted} left`,
      barCompleteChar: "█",
      barIncompleteChar: "░",
      barsize: 30,
      etaBuffer: 200,
      clearOnComplete: true,
      forceRedraw: true,
      // Otherwise the bar turns wrapping off, and a Ctrl-C would leave the terminal so.
      linewrap: true,
    })
    this.bar.start(total, 0)
  }

  update(done: number): void {
    this.bar?.update(done)
  }

  /** Writes a line above the bar. */
  print(stream: NodeJS.WriteStream, line: string): void {
    if (this.bar && stream.isTTY) process.stderr.write("\r\x1b[K")
    stream.write(`${line}\n`)
  }

  stop(): void {
    this.bar?.stop()
  }
}
