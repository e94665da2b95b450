// `Buffer.alloc` gives each buffer memory of its own, outside V8's heap, which the collector must then free.
// `Buffer.allocUnsafe` shares memory as this does, but does not zero it.

/** A buffer that is kept holds on to its whole slab, so a slab is no larger than Node's own pool. */
const SLAB_BYTES = 8192

let slab = Buffer.alloc(SLAB_BYTES)
let used = 0

/** A zeroed buffer for short use. No byte of a slab is ever handed out twice. */
export function fromSlab(size: number): Buffer {
  if (used + size > slab.length) {
    slab = Buffer.alloc(Math.max(size, SLAB_BYTES))
    used = 0
  }
  return slab.subarray(used, (used += size))
}
