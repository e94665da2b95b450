// Jacdac frames on a serial line, as the ESP32 runtime's USB bridge (jd_usb.c in jacdac-c) has them: a magic byte
// quotes the marks of a frame's start and end, and itself. What lies between frames is the board's console.
// jacdac-ts keeps its own codec private, behind a transport that takes the first port and prints to stdout.

import {
  crc,
  JD_DEVICE_IDENTIFIER_BROADCAST_HIGH_MARK,
  JD_FRAME_FLAG_COMMAND,
  JD_FRAME_FLAG_IDENTIFIER_IS_SERVICE_CLASS,
  JD_FRAME_FLAG_LOOPBACK,
  JD_SERVICE_INDEX_BROADCAST,
  Packet,
  SRV_USB_BRIDGE,
  UsbBridgeCmd,
  UsbBridgeQByte as Mark,
} from "jacdac-ts"

const FRAME_HEADER_BYTES = 12
const MAX_FRAME_BYTES = 256
const MAX_LINE_BYTES = 512
const LINE_FEED = 0x0a

export interface UsbListener {
  /** A whole frame whose checksum holds. */
  frame(frame: Uint8Array): void
  console(line: string): void
}

export function encodeUsbFrame(frame: Uint8Array): Buffer {
  const quoted = [...frame].flatMap(byte => (byte === Mark.Magic ? [byte, Mark.LiteralMagic] : [byte]))
  return Buffer.from([Mark.Magic, Mark.FrameStart, ...quoted, Mark.Magic, Mark.FrameEnd])
}

/** The frame that makes the bridge forward packets. It forwards none before, and forgets it at each reset. */
export function enablePacketsFrame(): Uint8Array {
  const address = Buffer.alloc(8)
  address.writeUInt32LE(SRV_USB_BRIDGE, 0)
  address.writeUInt32LE(JD_DEVICE_IDENTIFIER_BROADCAST_HIGH_MARK, 4)
  const packet = Packet.onlyHeader(UsbBridgeCmd.EnablePackets)
  packet.deviceIdentifier = address.toString("hex")
  packet.serviceIndex = JD_SERVICE_INDEX_BROADCAST
  packet.frameFlags =
    JD_FRAME_FLAG_COMMAND | JD_FRAME_FLAG_IDENTIFIER_IS_SERVICE_CLASS | JD_FRAME_FLAG_LOOPBACK
  return packet.toBuffer()
}

/** Takes the line's bytes in pieces of any size. A damaged frame is dropped; the pipe above repeats it. */
export class UsbDecoder {
  private frame?: number[]
  private line: number[] = []
  private quoted = false

  constructor(private readonly listener: UsbListener) {}

  push(bytes: Uint8Array): void {
    for (const byte of bytes) {
      const quoted = this.quoted
      this.quoted = byte === Mark.Magic
      if (this.quoted) continue
      if (!quoted) this.take(byte)
      else if (byte === Mark.LiteralMagic) this.take(Mark.Magic)
      else if (byte === Mark.FrameStart) this.frame = []
      else if (byte === Mark.FrameEnd) this.endFrame()
    }
  }

  private take(byte: number): void {
    if (this.frame) {
      if (this.frame.push(byte) > MAX_FRAME_BYTES) this.frame = undefined
    } else if (byte === LINE_FEED || this.line.push(byte) >= MAX_LINE_BYTES) {
      this.listener.console(Buffer.from(this.line).toString().trimEnd())
      this.line = []
    }
  }

  private endFrame(): void {
    const bytes = this.frame
    this.frame = undefined
    if (!bytes || bytes.length <= FRAME_HEADER_BYTES) return
    const frame = Uint8Array.from(bytes.slice(0, FRAME_HEADER_BYTES + bytes[2]))
    if (crc(frame.subarray(2)) === (frame[0] | (frame[1] << 8))) this.listener.frame(frame)
  }
}
