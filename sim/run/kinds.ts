import { OaomdvKind } from "../../src/routing/aomdv/packets.js"
import { GaodmKind } from "../../src/routing/gaodm/packets.js"
import { Note } from "../../src/wire/events.js"
import { FRAME_MAGIC, FrameAt, SEALED } from "../../src/wire/frame.js"
import { Kind } from "../../src/wire/packets.js"

/** Each kind of packet by the name that summaries and traces give it. */
export const KIND_NAMES: Record<number, string> = {
  [Kind.Data]: "DATA",
  [Kind.Flood]: "FLOOD",
  [Kind.Beacon]: "BEACON",
  [Kind.Probe]: "PROBE",
  [Kind.Receipt]: "RECEIPT",
  [Kind.Ack]: "ACK",
  [Kind.Service]: "SERVICE",
  [Kind.Greeting]: "GREETING",
  [Kind.Heartbeat]: "HEARTBEAT",
  [Kind.Request]: "RREQ",
  [Kind.Reply]: "RREP",
  [Kind.Error]: "RERR",
  [OaomdvKind.ReplyAck]: "RREP_ACK",
  [GaodmKind.Position]: "POSITION",
  [GaodmKind.Request]: "GEO_RREQ",
  [GaodmKind.Reply]: "GEO_RREP",
}

/** A frame's kind, which is in the clear even in a keyed network; 0 for a frame that is not ours. */
export function kindOf(frame: Buffer): number {
  return frame.length > FrameAt.Kind && frame[FrameAt.Magic] === FRAME_MAGIC
    ? frame[FrameAt.Kind] & ~SEALED
    : 0
}

export function kindName(kind: number): string {
  return KIND_NAMES[kind] ?? `KIND${kind}`
}

export function isControl(kind: number): boolean {
  return kind >= Kind.Greeting
}

/** Whether a node makes this note only when it is asked for detail. */
export function isDetail(code: Note): boolean {
  return code === Note.Route || code === Note.Neighbour
}

/** Whichever protocol's it is. */
export function isRouteError(kind: number): boolean {
  return kindName(kind).endsWith("RERR")
}
