// Turns a node's Event records into the simulator's events.

import { mpOf } from "../../src/routing/mp.js"
import { PathAt, RouteAt } from "../../src/routing/routes.js"
import { pathsOf } from "../../src/views.js"
import { Note, Reason, reasonName } from "../../src/wire/events.js"
import { RELIABLE_ID } from "../../src/wire/packets.js"
import { EventAt, RSSI_PER_DB } from "../../src/wire/records.js"
import type { Emit } from "../events.js"
import { US_PER_MS } from "../scheduler.js"
import type { Board } from "../board/board.js"
import type { Ledger } from "./ledger.js"

export function readNote(record: Buffer, board: Board, nowUs: number, ledger: Ledger, emit: Emit): void {
  const node = board.spec.id
  const ownId = Number(board.spec.settings?.id ?? node)
  const a = record.getAt(EventAt.A, "i32")
  const b = record.getAt(EventAt.B, "i32")
  const c = record.getAt(EventAt.C, "i32")
  const code: Note = record[EventAt.Code]
  switch (code) {
    case Note.Sent:
    case Note.Refused: {
      const offer = board.takeOffer(a, c)
      if (offer && code === Note.Refused && b === Reason.QueueFull && board.offerAgain(offer)) return
      const flow = offer?.flow
      const bytes = offer?.bytes ?? c
      const offeredUs = offer?.timeUs ?? nowUs
      if (code === Note.Refused) {
        const reliable = offer?.reliable ?? false
        return ledger.refused({ flow, from: node, to: a, bytes, offeredUs, reliable }, nameOf(b))
      }
      const fields = { flow, from: node, to: a, bytes, offeredUs, id: b, reliable: b >= RELIABLE_ID }
      return ledger.sent(ownId, fields, record.subarray(EventAt.Bytes))
    }
    case Note.Received:
      return ledger.received(node, ownId, a, b, record.subarray(EventAt.Bytes))
    case Note.Settled:
      return ledger.settled(ownId, b, c ? nameOf(c) : undefined)
    case Note.Forwarded:
      return ledger.forwarded(node, a, b, c)
    case Note.Dropped:
      return ledger.dropped(node, a, b, nameOf(c))
    case Note.Kept:
      return ledger.kept(a, b, c)
    case Note.Discovery:
      return emit({ type: "discovery", node, target: a })
    case Note.Switched:
      return emit({ type: "switched", node, target: a, from: b, to: c })
    case Note.LinkBroken:
      return emit({ type: "linkBroken", node, neighbour: a })
    case Note.Malformed:
      return emit({ type: "rejected", node, from: a, reason: "malformed" })
    case Note.Forged:
      return emit({ type: "rejected", node, from: a, reason: "forged" })
    case Note.Replayed:
      return emit({ type: "rejected", node, from: a, reason: "replayed" })
    case Note.IdConflict:
      return emit({ type: "idConflict", node, id: a })
    case Note.RadioFault:
      return emit({ type: "radioFault", node })
    case Note.Neighbour:
      return emit({ type: "neighbour", node, neighbour: a, rssiDbm: b / RSSI_PER_DB, mp: mpOf(c) })
    case Note.Route: {
      const row = record.subarray(EventAt.Bytes)
      const label = (index: number): number => row.getAt(RouteAt.Paths + index * c + PathAt.Label, "u16")
      const paths = pathsOf(row, 0, c).map((path, index) => ({ ...path, label: label(index) }))
      const expiresUs = nowUs + ((row.getAt(RouteAt.ExpiresAt, "u32") - b) | 0) * US_PER_MS
      return emit({ type: "route", node, target: a, paths, expiresUs })
    }
  }
}

function nameOf(reason: number): string {
  return reasonName(reason) ?? "unknown"
}
