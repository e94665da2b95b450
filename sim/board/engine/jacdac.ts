// As much of a Jacdac frame as it takes to store a board's settings, and to play a sensor.

const enum FrameAt {
  Crc = 0,
  Size = 2,
  Flags = 3,
  Device = 4,
  DataBytes = 12,
  Service = 13,
  Command = 14,
  Data = 16,
}

const IS_COMMAND = 1
/** A packet has its size, its service and its command before its data, which is padded to a multiple of this. */
const WORD_BYTES = 4

export const enum Command {
  Announce = 0x0000,
  NotImplemented = 0x0003,
  GetReading = 0x1101,
  GetMin = 0x1104,
  GetMax = 0x1105,
  GetError = 0x1106,
  SetStreamingSamples = 0x2003,
}

export interface JacdacPacket {
  /** Otherwise it is a report, and `device` is its sender. */
  isCommand?: boolean
  device: bigint
  service: number
  command: number
  data: Buffer
}

/** A frame may hold several, all of one device. */
export function packetsIn(frame: Buffer): JacdacPacket[] {
  const packets: JacdacPacket[] = []
  for (
    let at = 0;
    at + FrameAt.Data <= frame.length;
    at += WORD_BYTES + padded(frame[at + FrameAt.DataBytes])
  ) {
    packets.push({
      isCommand: (frame[FrameAt.Flags] & IS_COMMAND) > 0,
      device: frame.readBigUInt64BE(FrameAt.Device),
      service: frame[at + FrameAt.Service],
      command: frame.readUInt16LE(at + FrameAt.Command),
      data: frame.subarray(at + FrameAt.Data, at + FrameAt.Data + frame[at + FrameAt.DataBytes]),
    })
  }
  return packets
}

export function frameOf({ isCommand, device, service, command, data }: JacdacPacket): Buffer {
  const frame = Buffer.alloc(FrameAt.Data + padded(data.length))
  frame[FrameAt.Size] = frame.length - FrameAt.DataBytes
  frame[FrameAt.Flags] = isCommand ? IS_COMMAND : 0
  frame.writeBigUInt64BE(device, FrameAt.Device)
  frame[FrameAt.DataBytes] = data.length
  frame[FrameAt.Service] = service
  frame.writeUInt16LE(command, FrameAt.Command)
  data.copy(frame, FrameAt.Data)
  frame.writeUInt16LE(crc16(frame.subarray(FrameAt.Size)), FrameAt.Crc)
  return frame
}

function padded(bytes: number): number {
  return WORD_BYTES * Math.ceil(bytes / WORD_BYTES)
}

/** CRC-16/CCITT-FALSE. jacdac-ts has one, but takes longer to load than a small run takes in all. */
function crc16(bytes: Buffer): number {
  let crc = 0xffff
  for (const byte of bytes) {
    crc ^= byte << 8
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff
  }
  return crc
}
