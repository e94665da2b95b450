import * as fs from "node:fs"
import { InputError, RunError } from "../../../files/errors.js"
import { formatLogRow, LOG_HEADER, LOG_VERSION, type LogRow } from "../log-format.js"

const TAIL_BYTES = 4096

/** An RSSI log, open for appending. Nothing in the file is ever changed. */
export class LogFile {
  rowsWritten = 0
  private readonly descriptor: number

  /** When `durable`, each batch of rows waits for the disk, so that even a power cut loses none. */
  constructor(
    readonly path: string,
    private readonly durable: boolean,
  ) {
    try {
      this.descriptor = fs.openSync(path, "a+")
    } catch (error) {
      throw new InputError(`cannot write the log here (${(error as NodeJS.ErrnoException).code})`, {
        file: path,
      })
    }
    try {
      const stats = fs.fstatSync(this.descriptor)
      if (!stats.isFile()) throw new InputError("the log must be an ordinary file", { file: path })
      this.write(stats.size === 0 ? LOG_HEADER : this.mendingFor(stats.size))
    } catch (error) {
      this.close()
      throw error
    }
  }

  append(rows: readonly LogRow[]): void {
    this.write(rows.map(formatLogRow).join(""))
    this.rowsWritten += rows.length
  }

  close(): void {
    fs.closeSync(this.descriptor)
  }

  /** Checks that the file is a log like ours, and gives what ends its last row if that was cut short. */
  private mendingFor(size: number): string {
    const file = this.path
    const [header] = this.read(0)
      .replace(/^\ufeff/, "")
      .split(/\r?\n/)
    const lines = this.read(Math.max(0, size - TAIL_BYTES)).split(/\r?\n/)
    const version = header.includes("log_version") ? Number(lines.at(-2)?.split(",").at(-1)) : NaN
    if (version > LOG_VERSION) {
      throw new InputError(`this log is of version ${version}, from a later mpmesh: name another file`, {
        file,
      })
    }
    if (header !== LOG_HEADER.trim()) {
      throw new InputError("this is not a log as mpmesh writes one, so it is left alone: name another file", {
        file,
      })
    }
    const torn = lines.at(-1)!
    return torn === "" ? "" : torn.split('"').length % 2 === 0 ? '"\n' : "\n"
  }

  private read(position: number): string {
    const bytes = Buffer.alloc(TAIL_BYTES)
    return bytes.toString("utf8", 0, fs.readSync(this.descriptor, bytes, 0, TAIL_BYTES, position))
  }

  private write(text: string): void {
    try {
      fs.writeFileSync(this.descriptor, text)
      if (this.durable) fs.fdatasyncSync(this.descriptor)
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException
      throw new RunError(`${this.path}: cannot write (${code}); the rows before this are safe`)
    }
  }
}
