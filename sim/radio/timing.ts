// IEEE 802.11's figures for the DSSS physical layer, which ns-2's radio and ESP-NOW both use.

export const SLOT_US = 20
export const SIFS_US = 10
export const DIFS_US = SIFS_US + 2 * SLOT_US
/** The long preamble and the PLCP header. */
export const PREAMBLE_US = 192

export const RTS_BYTES = 20
export const CTS_BYTES = 14
export const ACK_BYTES = 14

/** The wait after a frame that could not be read: room for the acknowledgement that it may draw. */
export const EIFS_US = SIFS_US + DIFS_US + airTimeUs(ACK_BYTES, 1)

export function airTimeUs(bytes: number, rateMbps: number): number {
  return PREAMBLE_US + Math.ceil((8 * bytes) / rateMbps)
}
