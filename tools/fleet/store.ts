// A whole flash store for an ESP32. The VM and the chip run the same storage code, jd_fstor.c in jacdac-c, on
// the same 4 KiB pages. Its header records the store's size, so the VM must be given the chip's.

import { buildFlashStore } from "../../sim/board/engine/flash-store.js"
import {
  addEntry,
  FIRST_PROGRAM_AT,
  PROGRAM_HEADER_BYTES,
  STORE_BYTES,
} from "../../sim/board/engine/store-format.js"
import { addOwner, type Owner } from "../../sim/board/slots/owner.js"
import { InputError } from "../../files/errors.js"
import type { Settings } from "../../src/wire/settings.js"

/** The store's partition, the same on every chip: boards/partitions.csv in the runtime. */
export const STORE_OFFSET = 0x1c0000
export { addEntry, STORE_BYTES }

const PAGE_BYTES = 4096
/** The allocator never gives out the last page. */
export const MAX_PROGRAM_BYTES = STORE_BYTES - FIRST_PROGRAM_AT - PAGE_BYTES - PROGRAM_HEADER_BYTES

/** What the VM's flash holds where nothing has been written, and leaves off the end when it saves. */
const UNTOUCHED = 0x37

export interface WifiNetwork {
  ssid: string
  password: string
}

/** It covers the whole partition, so nothing that a board held before can outrank it. */
export function buildStore(
  program: { file: string; image: Buffer },
  settings: Settings,
  wifi?: WifiNetwork,
  owner?: Owner,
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
  if (owner) addOwner(store, owner)
  return store
}
