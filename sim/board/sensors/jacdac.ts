// As much of a Jacdac frame as a virtual sensor needs.

import { crc16 } from "../engine/flash-store.js"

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
  device: bigint
  service: number
  command: number
  data: Buffer
}

/** The first packet in a frame that the runtime has sent. It sends commands and announcements one to a frame. */
export function packetIn(frame: Buffer): JacdacPacket & { isCommand: boolean } {
  return {
    isCommand: (frame[FrameAt.Flags] & IS_COMMAND) > 0,
    device: frame.readBigUInt64BE(FrameAt.Device),
    service: frame[FrameAt.Service],
    command: frame.readUInt16LE(FrameAt.Command),
    data: frame.subarray(FrameAt.Data, FrameAt.Data + frame[FrameAt.DataBytes]),
  }
}

export function reportFrame({ device, service, command, data }: JacdacPacket): Buffer {
  const frame = Buffer.alloc(FrameAt.Data + 4 * Math.ceil(data.length / 4))
  frame[FrameAt.Size] = frame.length - FrameAt.DataBytes
  frame.writeBigUInt64BE(device, FrameAt.Device)
  frame[FrameAt.DataBytes] = data.length
  frame[FrameAt.Service] = service
  frame.writeUInt16LE(command, FrameAt.Command)
  data.copy(frame, FrameAt.Data)
  frame.writeUInt16LE(crc16(frame.subarray(FrameAt.Size)), FrameAt.Crc)
  return frame
}
