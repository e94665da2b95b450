// The ports that boards appear as, and why one that has opened may never carry a frame.

/** Espressif's own USB. */
const NATIVE_VENDOR = "303a"
/** The Silicon Labs, WCH and FTDI bridges on development boards. */
const UART_VENDORS = ["10c4", "1a86", "0403"]
export const BOARD_VENDORS = [NATIVE_VENDOR, ...UART_VENDORS]

/** Each fits a line of `mpmesh log`'s screen. */
const BEHIND_UART = [
  "a C3 DevKitM-1 or DevKitC-02 has no socket that works; a SuperMini has",
  "an S3 DevKit speaks through the socket marked USB, not the one marked UART",
  "a classic ESP32 speaks at 1.5 Mbaud, which is beyond a CP2102",
]
const ANY_BOARD = [
  "the board is in its bootloader, or is a sleeping leaf: press RESET",
  "it has no DeviceScript runtime: give mpmesh flash a --runtime",
]

/** The likeliest first. `vendorId` is the port's, if it is known. */
function causesOfSilence(vendorId: string | undefined): string[] {
  return vendorId?.toLowerCase() === NATIVE_VENDOR ? ANY_BOARD : [...BEHIND_UART, ...ANY_BOARD]
}

export function describeSilence(path: string, vendorId: string | undefined): string {
  const causes = causesOfSilence(vendorId).map(cause => `  - ${cause}`)
  return [`no board speaks on ${path}. The likely causes:`, ...causes].join("\n")
}
