// The host's end of src/programs/usb/updates.ts.

import "../../../sim/board/engine/buffer-methods.js"
import { cut } from "../../../sim/board/slots/manifest.js"
import { newUsbMessage, UsbAt } from "../../../src/programs/usb/messages.js"
import { UpdateUsb } from "../../../src/programs/usb/updates.js"
import {
  isFromLeaf,
  pageOf,
  phaseOf,
  PieceAt,
  serialOf,
  StatusAt,
  UpdatePort,
  versionOf,
} from "../../../src/services/updates/packets.js"
import { Phase, PIECE_BYTES, type Refusal } from "../../../src/services/updates/records.js"
import { EVERYONE, NOBODY } from "../../../src/wire/frame.js"
import {
  MAX_HOPS,
  newServicePacket,
  originOf,
  portOf,
  relayCount,
  ServiceAt,
  trailStart,
} from "../../../src/wire/packets.js"

/** What a node says of itself. Anyone who has the mesh's key could have said it. */
export interface Status {
  node: number
  serial: number
  held: number
  pages: number
  phase: Phase
  refusal: Refusal
  version: string
  isLeaf: boolean
  /** Whether it is the gateway board's own, which no radio carried. */
  isOwn: boolean
  /** The relays that it came by, from the node's end. */
  trail: number[]
}

/** Why the old program is back, for each phase in which it is. */
export const ROLLBACK_CAUSES: Partial<Record<Phase, string>> = {
  [Phase.Threw]: "the new program threw",
  [Phase.Unheard]: "the new program did not reach the mesh",
  [Phase.KeptRestarting]: "the board kept restarting",
}

export function versionName(version: number): string {
  return version.toString(16).padStart(8, "0")
}

/** Undefined for any other message. */
export function readStatus(message: Buffer): Status | undefined {
  const packet = message.subarray(UsbAt.Body)
  if (message[UsbAt.Type] !== UpdateUsb.Status || packet.length < StatusAt.End) return undefined
  if (relayCount(packet) > MAX_HOPS || trailStart(packet) < StatusAt.End) return undefined
  return {
    node: originOf(packet),
    serial: serialOf(packet),
    held: pageOf(packet),
    pages: packet[StatusAt.Pages],
    phase: phaseOf(packet),
    refusal: packet[StatusAt.Refusal],
    version: versionName(versionOf(packet)),
    isLeaf: isFromLeaf(packet),
    isOwn: portOf(packet) === UpdatePort.Advert,
    trail: cut(packet.subarray(trailStart(packet)), 2).map(id => id.readUInt16LE()),
  }
}

/** Asks a node for its status and, if `source` is given, tells it what that node has. */
export function newAsk(
  home: number,
  node: number,
  source?: Pick<Status, "node" | "serial" | "held">,
): Buffer {
  const packet = newServicePacket(UpdatePort.Ask, StatusAt.End, home, node, 0)
  packet.writeUInt32LE(source?.serial ?? 0, StatusAt.Serial)
  packet[StatusAt.Held] = source?.held ?? 0
  packet.writeUInt16LE(source?.node ?? NOBODY, StatusAt.Source)
  return usbMessage(UpdateUsb.Ask, packet)
}

export function newPieces(serial: number, page: number, bytes: Buffer): Buffer[] {
  return cut(bytes, PIECE_BYTES).map((piece, index, pieces) => {
    const packet = newServicePacket(UpdatePort.Piece, PieceAt.Bytes + piece.length, NOBODY, EVERYONE, 0)
    packet.writeUInt32LE(serial, StatusAt.Serial)
    packet[PieceAt.Page] = page
    packet[PieceAt.Index] = index
    packet[PieceAt.Count] = pieces.length
    piece.copy(packet, PieceAt.Bytes)
    return usbMessage(UpdateUsb.Piece, packet.subarray(ServiceAt.Port))
  })
}

function usbMessage(type: UpdateUsb, body: Buffer): Buffer {
  const message = newUsbMessage(type, UsbAt.Body + body.length)
  body.copy(message, UsbAt.Body)
  return message
}
