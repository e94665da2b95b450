// The layout of an ESP32's store, as jd_fstor.c in jacdac-c keeps it: two directories, of which one is in use, and
// then the pages of the program.

export const STORE_BYTES = 256 * 1024
const DIRECTORY_BYTES = STORE_BYTES / 16
export const FIRST_PROGRAM_AT = 2 * DIRECTORY_BYTES
/** The entry whose value is the program. */
export const PROGRAM_ENTRY = "*prog"

const DIRECTORY_MAGIC = 0x52545346
const enum DirectoryAt {
  Generation = 8,
  Entries = 24,
}
const enum EntryAt {
  Offset = 16,
  Size = 20,
  End = 24,
}
const ERASED_WORD = 0xffffffff

/** What devsmgr.c puts before a program's image. */
const enum ProgramAt {
  Size = 4,
  Valid = 8,
  Hash = 12,
  Image = 128,
}
export const PROGRAM_HEADER_BYTES: number = ProgramAt.Image
const PROGRAM_MAGIC = 0x8d8abd53
const PROGRAM_VALID = 0xb27c4b2b

/** The value that was last stored under `name`, as a view into the store. */
export function readEntry(store: Buffer, name: string): Buffer | undefined {
  const entry = findEntry(store, name)
  if (entry === undefined) return undefined
  const offset = store.readUInt32LE(entry + EntryAt.Offset)
  return store.subarray(offset, offset + store.readUInt32LE(entry + EntryAt.Size))
}

/**
 * For what only the chip's own code reads, and so the VM cannot store. Entries grow up from the directory's start,
 * and their values down from its end, on 8-byte bounds.
 */
export function addEntry(store: Buffer, name: string, value: string | Buffer): void {
  const bytes = Buffer.from(value)
  const entries = entriesOf(store)
  const offsets = entries.map(entry => store.readUInt32LE(entry + EntryAt.Offset))
  const offset = (Math.min(directoryOf(store) + DIRECTORY_BYTES, ...offsets) - bytes.length) & ~7
  const entry = directoryOf(store) + DirectoryAt.Entries + entries.length * EntryAt.End
  store.fill(0, entry, entry + EntryAt.End).write(name, entry)
  store.writeUInt32LE(offset, entry + EntryAt.Offset)
  store.writeUInt32LE(bytes.copy(store, offset), entry + EntryAt.Size)
}

/** Makes the runtime look for its program at `offset`. No flash could be changed so: it is for a VM's copy. */
export function pointProgramAt(store: Buffer, offset: number): void {
  const entry = findEntry(store, PROGRAM_ENTRY)
  if (entry !== undefined) store.writeUInt32LE(offset, entry + EntryAt.Offset)
}

/** An image as the runtime would store it. */
export function storedProgram(image: Buffer): Buffer {
  const header = Buffer.alloc(ProgramAt.Image)
  header.writeUInt32LE(PROGRAM_MAGIC)
  header.writeUInt32LE(image.length, ProgramAt.Size)
  header.writeUInt32LE(PROGRAM_VALID, ProgramAt.Valid)
  header.writeUInt32LE(fnv1a(image), ProgramAt.Hash)
  return Buffer.concat([header, image])
}

/** The runtime's own hash of a stored program, which serves as its version. */
export function versionOfProgram(stored: Buffer): number {
  return stored.readUInt32LE(ProgramAt.Hash)
}

function fnv1a(bytes: Buffer): number {
  return bytes.reduce((hash, byte) => Math.imul(hash ^ byte, 0x01000193) >>> 0, 0x811c9dc5)
}

function findEntry(store: Buffer, name: string): number | undefined {
  return entriesOf(store).findLast(entry => store.toString("latin1", entry, store.indexOf(0, entry)) === name)
}

function entriesOf(store: Buffer): number[] {
  const entries: number[] = []
  const first = directoryOf(store) + DirectoryAt.Entries
  for (let at = first; store.readUInt32LE(at + EntryAt.Offset) !== ERASED_WORD; at += EntryAt.End)
    entries.push(at)
  return entries
}

function directoryOf(store: Buffer): number {
  const generation = (at: number): number =>
    store.readUInt32LE(at) === DIRECTORY_MAGIC ? store.readUInt32LE(at + DirectoryAt.Generation) : -1
  return generation(DIRECTORY_BYTES) > generation(0) ? DIRECTORY_BYTES : 0
}
