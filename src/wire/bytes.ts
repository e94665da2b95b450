/** A zeroed buffer for a record or a packet. Tables and the like, which last, come from `Buffer.alloc`. */
export let newBuffer: (size: number) => Buffer = Buffer.alloc

/** For a host whose `Buffer.alloc` is too slow to call for every frame. */
export function allocateWith(allocator: (size: number) => Buffer): void {
  newBuffer = allocator
}

/** A new buffer with `length` bytes of `source`, from `at`. Bytes past the source's end are zero. */
export function copyOf(source: Buffer, at: number, length: number): Buffer {
  const copy = newBuffer(length)
  copy.blitAt(0, source, at, length)
  return copy
}

/** Takes out the item at `index`. The VM's arrays have no `splice`, and Node's have no `insert`. */
export function removeAt<T>(items: T[], index: number): void {
  const last = items.length - 1
  for (let i = index; i < last; i++) items[i] = items[i + 1]
  items.pop()
}
