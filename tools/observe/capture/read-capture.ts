// From a capture file, simulated or real, to the mesh's frames in it.

import zlib from "node:zlib"
import { FRAME_MAGIC } from "../../../src/wire/frame.js"
import { type DecodedFrame, decodeFrame } from "../frames.js"
import type { ByteSource } from "./byte-source.js"
import { readEspNow } from "./espnow.js"
import { type CapturedPacket, isPcap, LinkType, readPcap } from "./pcap.js"
import { isPcapng, readPcapng } from "./pcapng.js"
import { readRadiotap } from "./radiotap.js"

export interface Sighting {
  frame: DecodedFrame
  retry: boolean
  rssiDbm?: number
}

/** Why a packet yields no frame of ours. */
export type Skip = "notWifi" | "foreign" | "damaged" | "truncated" | "otherVersion"

const FCS_BYTES = 4

export async function* readCapture(source: ByteSource): AsyncGenerator<CapturedPacket> {
  const start = await source.peek(4)
  if (start && isPcap(start)) yield* readPcap(source)
  else if (start && isPcapng(start)) yield* readPcapng(source)
  else throw source.problem(start || source.cutShort ? "this is not a pcap or pcapng file" : "it is empty")
}

export function findFrame({ linkType, bytes, truncated }: CapturedPacket, keys: Buffer[]): Sighting | Skip {
  if (linkType !== LinkType.Radiotap && linkType !== LinkType.Wifi) return "notWifi"
  const broken = truncated ? "truncated" : "damaged"
  const reception = linkType === LinkType.Radiotap ? readRadiotap(bytes) : undefined
  if (linkType === LinkType.Radiotap && !reception) return broken
  const wifi = reception?.frame ?? bytes
  if (reception?.badFcs || (reception?.hasFcs && !truncated && !checksOut(wifi))) return "damaged"

  const espNow = readEspNow(wifi)
  if (!espNow) return "foreign"
  const { payload, retry } = espNow
  if (!payload) return broken
  const frame = decodeFrame(payload, keys)
  if (frame) return { frame, retry, rssiDbm: reception?.rssiDbm }
  return payload[0] !== FRAME_MAGIC && payload[0] >> 4 === FRAME_MAGIC >> 4 ? "otherVersion" : "foreign"
}

/** Before 20.15 Node has no CRC-32, and the sniffer's own verdict has to do. */
function checksOut(frame: Buffer): boolean {
  const end = frame.length - FCS_BYTES
  return end > 0 && (!zlib.crc32 || zlib.crc32(frame.subarray(0, end)) === frame.readUInt32LE(end))
}
