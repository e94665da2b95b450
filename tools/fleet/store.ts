// A whole flash store for an ESP32. The VM and the chip run the same storage code, jd_fstor.c in jacdac-c, on
// the same 4 KiB pages. Its header records the store's size, so the VM must be given the chip's.

import { buildFlashStore } from "../../sim/board/engine/flash-store.js"
import { InputError } from "../../files/errors.js"
import type { Settings } from "../../src/wire/settings.js"

/** The store's partition, the same on every chip: boards/partitions.csv in the runtime. */
export const STORE_OFFSET = 0x1c0000
export const STORE_BYTES = 256 * 1024

const PAGE_BYTES = 4096
/** There are two of these, for settings; the first is in use until it fills. */
const HEADER_BYTES = STORE_BYTES / 16
/** The allocator never gives out the last page, and a program has a header of 128 bytes. */
export const MAX_PROGRAM_BYTES = STORE_BYTES - 2 * HEADER_BYTES - PAGE_BYTES - 128

/** What the VM's flash holds where nothing has been written, and leaves off the end when it saves. */
const UNTOUCHED = 0x37

const FIRST_ENTRY = 24
const enum EntryAt {
  Offset = 16,
  Size = 20,
  End = 24,
}
const ERASED_WORD = 0xffffffff

export interface WifiNetwork {
  ssid: string
  password: string
}

/** It covers the whole partition, so nothing that a board held before can outrank it. */
export function buildStore(
  program: { file: string; image: Buffer },
  settings: Settings,
  wifi?: WifiNetwork,
): Buffer {
  const { file, image } = program
  if (image.length > MAX_PROGRAM_BYTES) {
    const sizes = `${image.length} bytes, and a board holds ${MAX_PROGRAM_BYTES}`
    throw new InputError(`the image is too large: ${sizes}; import less, or shorten its strings and tables`, {
      file,
    })
  }
  const store = Buffer.alloc(STORE_BYTES, UNTOUCHED)
  buildFlashStore(image, settings, STORE_BYTES).copy(store)
  if (wifi) {
    addEntry(store, "wifi_ssid", wifi.ssid)
    addEntry(store, "wifi_psk", wifi.password)
  }
  return store
}

/**
 * For what only the chip's own services store, and so the VM cannot. Entries grow up from the header's start,
 * and their values down from its end, on 8-byte bounds.
 */
export function addEntry(store: Buffer, name: string, text: string): void {
  let entry = FIRST_ENTRY
  let lowest = HEADER_BYTES
  for (; store.readUInt32LE(entry + EntryAt.Offset) !== ERASED_WORD; entry += EntryAt.End)
    lowest = Math.min(lowest, store.readUInt32LE(entry + EntryAt.Offset))
  const offset = (lowest - Buffer.byteLength(text)) & ~7
  store.fill(0, entry, entry + EntryAt.End).write(name, entry)
  store.writeUInt32LE(offset, entry + EntryAt.Offset)
  store.writeUInt32LE(store.write(text, offset), entry + EntryAt.Size)
}
