// `Buffer.alloc` gives each buffer memory of its own, outside V8's heap, which the collector must then free.
// `Buffer.allocUnsafe` shares memory as this does, but does not zero it.

/** A buffer that is kept holds on to its whole slab, so a slab is no larger than Node's own pool. */
const SLAB_BYTES = 8192

/** What `subarray` ends in. That first asks the runtime for the slab's memory each time, which takes longer than this. */
const View = Reflect.get(Buffer, Symbol.species) as new (
  memory: ArrayBuffer,
  at: number,
  size: number,
) => Buffer

let slab = new ArrayBuffer(SLAB_BYTES)
let used = 0

/** A zeroed buffer for short use. No byte of a slab is ever handed out twice. */
export function fromSlab(size: number): Buffer {
  if (size > SLAB_BYTES) return Buffer.alloc(size)
  if (used + size > SLAB_BYTES) {
    slab = new ArrayBuffer(SLAB_BYTES)
    used = 0
  }
  used += size
  return new View(slab, used - size, size)
}
