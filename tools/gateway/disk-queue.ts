// A first-in, first-out queue of JSON values in a folder, which survives a kill or a power cut.
// Entries are appended to segment files, each named for the number of its first entry; `cursor` holds the number
// of the first entry that is still wanted. Nothing is ever rewritten, and a spent segment is deleted.

import * as fs from "node:fs"
import { join } from "node:path"
import { InputError, RunError } from "../../files/errors.js"

const QUEUE_VERSION = 1
const HEADER = `${JSON.stringify({ format: "mpmesh gateway queue", version: QUEUE_VERSION })}\n`
const SEGMENT_NAME = /^(\d{16})\.jsonl$/
/** A full queue gives up a segment at a time, so this many of them bound what one overflow takes. */
const MIN_SEGMENTS = 16
const MAX_SEGMENT_BYTES = 256 * 1024

interface Segment {
  first: number
  bytes: number
}

export class DiskQueue<Entry> {
  /** The number of the oldest entry. */
  head = 0
  /** The number that the next entry will get. */
  tail = 0
  private segments: Segment[] = []
  private bytes = 0
  /** The last segment's descriptor, once this process has begun one. It never appends to another's torn end. */
  private writing?: number
  private cache?: { segment: Segment; lines: string[] }

  constructor(
    readonly folder: string,
    private readonly maxBytes: number,
  ) {
    try {
      fs.mkdirSync(folder, { recursive: true, mode: 0o700 })
      this.lock()
    } catch (error) {
      if (error instanceof RunError) throw error
      throw new InputError(`cannot keep the queue here (${(error as NodeJS.ErrnoException).code})`, {
        file: folder,
      })
    }
    try {
      this.load()
    } catch (error) {
      this.close()
      throw error
    }
  }

  get length(): number {
    return this.tail - this.head
  }

  /** Returns once the entry is on the disk, and `onLost` has seen each old entry that had to make room. */
  push(entry: Entry, onLost: (entry: Entry | undefined, number: number) => void): void {
    const line = `${JSON.stringify(entry)}\n`
    const size = Buffer.byteLength(line)
    const limit = Math.min(MAX_SEGMENT_BYTES, this.maxBytes / MIN_SEGMENTS)
    if (this.writing === undefined || this.segments.at(-1)!.bytes + size > limit) this.beginSegment()
    while (this.bytes + size > this.maxBytes && this.segments.length > 1) {
      const kept = this.segments[1].first
      for (let number = this.head; number < kept; number++) onLost(this.read(number), number)
      this.release(kept)
    }
    fs.writeFileSync(this.writing!, line)
    fs.fdatasyncSync(this.writing!)
    const segment = this.segments.at(-1)!
    if (this.cache?.segment === segment) this.cache.lines.push(line)
    segment.bytes += size
    this.bytes += size
    this.tail++
  }

  /** The entry of this number, or undefined if the disk has damaged it. */
  read(number: number): Entry | undefined {
    const segment = this.segments.findLast(({ first }) => first <= number)
    if (!segment) return undefined
    if (this.cache?.segment !== segment) this.cache = { segment, lines: this.readLines(segment.first) }
    try {
      return JSON.parse(this.cache.lines[number - segment.first])
    } catch {
      return undefined
    }
  }

  /** Forgets all entries before this number. After a power cut a few may return, but none is lost. */
  release(number: number): void {
    if (number > this.head) {
      this.head = number
      fs.writeFileSync(join(this.folder, "cursor.new"), `${number}\n`)
      fs.renameSync(join(this.folder, "cursor.new"), join(this.folder, "cursor"))
    }
    while (this.segments.length > 1 && this.segments[1].first <= this.head) {
      const spent = this.segments.shift()!
      this.bytes -= spent.bytes
      fs.rmSync(this.pathOf(spent.first))
    }
  }

  close(): void {
    if (this.writing !== undefined) fs.closeSync(this.writing)
    this.writing = undefined
    fs.rmSync(join(this.folder, "lock"), { force: true })
  }

  private lock(): void {
    const path = join(this.folder, "lock")
    const [pid, boot] = readIfThere(path).split(" ")
    if (boot === bootId() && Number(pid) !== process.pid && isRunning(Number(pid))) {
      throw new RunError(
        `${this.folder}: another gateway (process ${pid}) uses this queue; give this one its own --queue`,
      )
    }
    fs.writeFileSync(path, `${process.pid} ${bootId()}`)
  }

  private load(): void {
    for (const name of fs.readdirSync(this.folder).sort()) {
      const first = Number(SEGMENT_NAME.exec(name)?.[1])
      if (Number.isNaN(first)) continue
      const count = this.readLines(first).length
      const bytes = fs.statSync(this.pathOf(first)).size
      if (count === 0) fs.rmSync(this.pathOf(first))
      else {
        this.segments.push({ first, bytes })
        this.bytes += bytes
        this.tail = first + count
      }
    }
    const cursor = Number(readIfThere(join(this.folder, "cursor"))) || 0
    this.head = Math.max(cursor, this.segments[0]?.first ?? 0)
    this.tail = Math.max(this.tail, this.head)
  }

  private beginSegment(): void {
    if (this.writing !== undefined) fs.closeSync(this.writing)
    this.writing = fs.openSync(this.pathOf(this.tail), "ax", 0o600)
    fs.writeFileSync(this.writing, HEADER)
    this.segments.push({ first: this.tail, bytes: HEADER.length })
    this.bytes += HEADER.length
    // A new file's name is only safe once its folder is. Windows cannot do this, and does not need to.
    if (process.platform === "win32") return
    const folder = fs.openSync(this.folder, "r")
    fs.fsyncSync(folder)
    fs.closeSync(folder)
  }

  /** A segment's whole lines. A torn last one was never acknowledged to the board, which sends it again. */
  private readLines(first: number): string[] {
    const file = this.pathOf(first)
    const [header = "", ...lines] = fs.readFileSync(file, "utf8").split("\n").slice(0, -1)
    const version = Number(/"version":(\d+)/.exec(header)?.[1])
    if (version > QUEUE_VERSION) {
      throw new InputError(`this queue is of version ${version}, from a later mpmesh: upgrade to send it`, {
        file,
      })
    }
    return lines
  }

  private pathOf(first: number): string {
    return join(this.folder, `${String(first).padStart(16, "0")}.jsonl`)
  }
}

function readIfThere(path: string): string {
  return fs.existsSync(path) ? fs.readFileSync(path, "utf8").trim() : ""
}

/** After a power cut, the number in a stale lock may belong to any process. Linux can tell that it restarted. */
function bootId(): string {
  return readIfThere("/proc/sys/kernel/random/boot_id") || "-"
}

function isRunning(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0)
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM"
  }
}
