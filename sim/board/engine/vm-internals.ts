// Reads what the VM does not export: when its fibers next wake, and how full its heap is.
// The offsets are those of the pinned runtime's C structs; `find` checks them against each other.

import type { Vm } from "./vm.js"

/** struct _devs_gc_t, which its only chunk follows. */
const enum Gc {
  FirstChunk = 4,
  Threshold = 12,
  Allocated = 16,
  Context = 20,
  Chunk = 24,
}

/** chunk_t. */
const enum Chunk {
  Next = 0,
  End = 4,
  FirstBlock = 8,
}

const CONTEXT_IMAGE = 228
const CONTEXT_FIBERS = 240
const CONTEXT_ROLES = 244
const CONTEXT_ROLE_COUNT = 76
/** In devs_role_t, the pointer to a jd_role_t. */
const JACDAC_ROLE = 8

/** struct jd_role. */
const enum RoleAt {
  Name = 4,
  ServiceClass = 8,
  Service = 16,
}

/** A program's call for a Jacdac service. */
export interface Role {
  name: string
  serviceClass: number
  isBound: boolean
}

/** struct devs_fiber. */
const enum Fiber {
  Next = 0,
  Kind = 16,
  WakeTime = 24,
  Context = 44,
}

export const VM_HEAP_BYTES = 64 * 1024
/** The collector runs after each quarter of the heap, counted in words. */
const THRESHOLD_WORDS = VM_HEAP_BYTES / 16
const SEARCH_BYTES = 1 << 20
const KIND_SUSPENDED = 4
const TAG_FREE = 0x01
const TAG_FINAL = 0x4f

/** A view into one run of a program. It is void once that has ended. */
export class VmInternals {
  private constructor(
    private readonly words: Uint32Array,
    private readonly gc: number,
  ) {}

  static find(vm: Vm): VmInternals | undefined {
    const words = new Uint32Array(vm.memory.buffer)
    for (let gc = 0; gc < SEARCH_BYTES; gc += 4) {
      if (words[(gc + Gc.FirstChunk) >> 2] !== gc + Gc.Chunk) continue
      if (words[(gc + Gc.Threshold) >> 2] !== THRESHOLD_WORDS) continue
      const context = words[(gc + Gc.Context) >> 2]
      const fiber = words[(context + CONTEXT_FIBERS) >> 2]
      if (fiber && words[(fiber + Fiber.Context) >> 2] === context) return new VmInternals(words, gc)
    }
    return undefined
  }

  /** Where the running program is in the VM's memory. */
  get imageAt(): number {
    return this.words[(this.words[(this.gc + Gc.Context) >> 2] + CONTEXT_IMAGE) >> 2]
  }

  /** The earliest time at which a fiber wakes, in the VM's 32-bit milliseconds; 0 if one waits on Jacdac. */
  nextWakeMs(): number {
    const words = this.words
    let earliest = Infinity
    const context = words[(this.gc + Gc.Context) >> 2]
    for (
      let fiber = words[(context + CONTEXT_FIBERS) >> 2];
      fiber;
      fiber = words[(fiber + Fiber.Next) >> 2]
    ) {
      const kind = words[(fiber + Fiber.Kind) >> 2] & 0xf
      if (kind !== 0 && kind !== KIND_SUSPENDED) return 0
      const wake = words[(fiber + Fiber.WakeTime) >> 2]
      if (wake && wake < earliest) earliest = wake
    }
    return earliest
  }

  /** In order of name, as the runtime binds them. */
  roles(): Role[] {
    const word = (at: number): number => this.words[at >> 2]
    const bytes = Buffer.from(this.words.buffer)
    const context = word(this.gc + Gc.Context)
    const count = word(context + CONTEXT_ROLE_COUNT) & 0xffff
    return Array.from({ length: count }, (_, index) => word(word(context + CONTEXT_ROLES) + 4 * index))
      .filter(slot => slot > 0)
      .map(slot => word(slot + JACDAC_ROLE))
      .map(role => ({
        name: bytes.toString("utf8", word(role + RoleAt.Name), bytes.indexOf(0, word(role + RoleAt.Name))),
        serviceClass: word(role + RoleAt.ServiceClass),
        isBound: word(role + RoleAt.Service) > 0,
      }))
      .sort((a, b) => (a.name < b.name ? -1 : 1))
  }

  /** Makes the program's next allocation collect garbage first. */
  requestCollection(): void {
    this.words[(this.gc + Gc.Allocated) >> 2] = THRESHOLD_WORDS + 1
  }

  /** Bytes of heap that are not free, garbage included. */
  heapBytes(): number {
    const words = this.words
    let used = 0
    for (let chunk = this.gc + Gc.Chunk; chunk; chunk = words[(chunk + Chunk.Next) >> 2]) {
      let block = (chunk + Chunk.FirstBlock) >> 2
      for (; words[block] >>> 24 !== TAG_FINAL; block += words[block] & 0xffffff)
        if (words[block] >>> 24 !== TAG_FREE) used += 4 * (words[block] & 0xffffff)
    }
    return used
  }

  /** Adds the `bytes` of the VM's memory from `at` on to the heap. The next collection finds them. */
  extendHeap(at: number, bytes: number): void {
    const words = this.words
    const [first, last] = [(at + Chunk.FirstBlock) >> 2, ((at + bytes) >> 2) - 1]
    words[(at + Chunk.Next) >> 2] = 0
    words[(at + Chunk.End) >> 2] = 4 * last
    words[first] = (TAG_FREE << 24) | (last - first)
    words[last] = (TAG_FINAL << 24) | 1
    words[(this.gc + Gc.Chunk + Chunk.Next) >> 2] = at
  }
}
