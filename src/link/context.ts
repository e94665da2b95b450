import { Note, Reason } from "../wire/events.js"
import { idOf, Kind, kindOf, originOf } from "../wire/packets.js"
import { ReadyFlag } from "../wire/records.js"
import type { Settings } from "../wire/settings.js"
import { noteForSimulator } from "./observer.js"

export interface LongBuffers {
  /** Null if there is no room just now. */
  take(bytes: number): Buffer | null
  release(buffer: Buffer): void
}

/** All that the stack needs from the machine under it. */
export interface Platform {
  /** Hands one record to the radio; false if the socket refused it. */
  write(record: Buffer): boolean
  /** AES-256-CCM under the network key, with the tag last. */
  encrypt(plain: Buffer, nonce: Buffer): Buffer
  /** Null if the tag is wrong. */
  decrypt(sealed: Buffer, nonce: Buffer): Buffer | null
  /** Unpredictable bytes. */
  randomBytes(count: number): Buffer
  /** Where long messages are joined, on a machine whose heap may have no room for one. */
  readonly reserve?: LongBuffers
}

/**
 * What every layer of one node shares: who it is, the time, chance, and somewhere to report.
 * @sole
 */
export class Context {
  readonly id: number
  /** Milliseconds of uptime. Always above 0 and, since the node restarts first, below 2^32. */
  now = 0
  /** How much of that the board has slept, and how much of the sleep the runtime's own clock has missed. */
  sleptMs = 0
  hiddenMs = 0
  /** How far those sleeps may have put it out, either way. */
  driftMs = 0
  /** When the radio first became ready. */
  startedAt = 0
  /** When the layers above the link next need `tick`. */
  wakeAt = Infinity
  /** The radio's `ReadyFlag`s. */
  observed = 0
  /** The sum of its `Capability`s. */
  capabilities = 0
  /** Names the running program, as `mpmesh update` does. 0 where no updater has found it out. */
  programVersion = 0
  /** A byte that changes with the newest release that this node has all of; and, on a leaf, its parent's. */
  release = 0
  parentRelease = 0
  /** How often each `Note` was made, 32 bits each. */
  readonly counts = Buffer.alloc(4 * Note.Count)
  /** The last id that was found on two boards. */
  conflictingId = 0
  /** Event records that a closed socket refused. */
  readonly unreported: Buffer[] = []
  private seed: number

  constructor(
    readonly settings: Settings,
    readonly platform: Platform,
  ) {
    this.id = settings.id
    this.seed = platform.randomBytes(4).getAt(0, "i32") | 1
  }

  /** A whole number below `limit`, by xorshift. Good for jitter, not for secrets. */
  random(limit: number): number {
    let x = this.seed
    x ^= x << 13
    x ^= (x >> 17) & 0x7fff
    x ^= x << 5
    this.seed = x
    return (x & 0x3fffffff) % limit
  }

  /** Whether `time` has come. If not, there will be a `tick` when it does. */
  due(time: number): boolean {
    if (time <= this.now) return true
    if (time < this.wakeAt) this.wakeAt = time
    return false
  }

  /** The time `delayMs` from now, at which there will be a `tick`. */
  after(delayMs: number): number {
    const time = this.now + delayMs
    if (time < this.wakeAt) this.wakeAt = time
    return time
  }

  note(note: Note, a: number, b?: number, c?: number, bytes?: Buffer): void {
    const at = 4 * note
    if (note < Note.Count) this.counts.setAt(at, "u32", this.counts.getAt(at, "u32") + 1)
    if (this.observed & ReadyFlag.Observed) noteForSimulator(this, note, a, b, c, bytes)
  }

  countOf(note: Note): number {
    return this.counts.getAt(4 * note, "u32")
  }

  noteConflict(id: number): void {
    this.conflictingId = id
    this.after(0)
    this.note(Note.IdConflict, id)
  }

  /** Accounts for a packet that goes no further, if it carries a message. */
  drop(packet: Buffer, reason: Reason): void {
    if (kindOf(packet) <= Kind.Flood) this.note(Note.Dropped, originOf(packet), idOf(packet), reason)
  }
}
