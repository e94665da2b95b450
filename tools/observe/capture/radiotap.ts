// The header in which a monitor-mode sniffer says how it received a frame. See radiotap.org.

export interface Reception {
  /** The 802.11 frame, with its checksum if `hasFcs`. */
  frame: Buffer
  hasFcs: boolean
  /** The sniffer's own verdict. */
  badFcs: boolean
  rssiDbm?: number
}

/** Bits of the "present" word. Fields follow in this order, each aligned from the header's start. */
const enum Field {
  Tsft,
  Flags,
  Rate,
  Channel,
  Fhss,
  AntennaSignal,
  AnotherWord = 31,
}

/** Alignment and size, as far as the last field that we read. */
const SHAPES = [
  [8, 8],
  [1, 1],
  [1, 1],
  [2, 4],
  [2, 2],
  [1, 1],
]

const FIXED_BYTES = 8
const FLAG_FCS = 0x10
const FLAG_BAD_FCS = 0x40
const CHANNEL_CCK_2GHZ = 0x00a0

/** The sniffer stands beside each sender, so there is no signal level to give. */
export function radiotapHeader(channel: number, rateMbps: number): Buffer {
  const header = Buffer.alloc(14)
  const rate = 2 * rateMbps
  // The rate counts in 500 kb/s, which cannot express ESP-NOW's long-range mode.
  const hasRate = Number.isInteger(rate) && rate <= 0xff
  header.writeUInt16LE(header.length, 2)
  header.writeUInt32LE((1 << Field.Flags) | (hasRate ? 1 << Field.Rate : 0) | (1 << Field.Channel), 4)
  if (hasRate) header[9] = rate
  header.writeUInt16LE(channel === 14 ? 2484 : 2407 + 5 * channel, 10)
  header.writeUInt16LE(CHANNEL_CCK_2GHZ, 12)
  return header
}

/** Undefined if the header is cut short or of an unknown version. */
export function readRadiotap(bytes: Buffer): Reception | undefined {
  if (bytes.length < FIXED_BYTES || bytes[0] !== 0) return undefined
  const length = bytes.readUInt16LE(2)
  if (length < FIXED_BYTES || length > bytes.length) return undefined
  const present = bytes.readUInt32LE(4)
  let at = FIXED_BYTES
  for (let word = present; word >>> Field.AnotherWord; at += 4) {
    if (at + 4 > length) return undefined
    word = bytes.readUInt32LE(at)
  }

  const reception: Reception = { frame: bytes.subarray(length), hasFcs: false, badFcs: false }
  for (const [field, [alignment, size]] of SHAPES.entries()) {
    if (!(present & (1 << field))) continue
    at = Math.ceil(at / alignment) * alignment
    if (at + size > length) return undefined
    if (field === Field.AntennaSignal) reception.rssiDbm = bytes.readInt8(at)
    if (field === Field.Flags) {
      reception.hasFcs = (bytes[at] & FLAG_FCS) !== 0
      reception.badFcs = (bytes[at] & FLAG_BAD_FCS) !== 0
    }
    at += size
  }
  return reception
}
