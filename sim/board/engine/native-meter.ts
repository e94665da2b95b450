// The native engine runs no bytecode. It counts the deeds of each turn, and looks up what each costs a VM.

import { EVERYONE, FrameAt, SEALED, TAG_BYTES } from "../../../src/wire/frame.js"
import { HopAt, Kind, ServiceAt } from "../../../src/wire/packets.js"
import { EventAt, ReceivedAt, RecordAt, RecordType, SendAt } from "../../../src/wire/records.js"
import { isDetail, kindName } from "../../run/kinds.js"
import type { Work } from "../chip/processor.js"
import { NATIVE_COSTS } from "./native-costs.js"

/** What a VM spends on one thing that a node does. */
export interface Deed {
  name: string
  steps: number
  allocations: number
}

const AES_BLOCK_BYTES = 16

/** A deed that the table lacks costs what its family does: "heard KIND20" is then "heard". */
function deed(name: string): Deed {
  const [steps, allocations] = NATIVE_COSTS[name] ?? NATIVE_COSTS[name.split(" ")[0]] ?? [0, 0]
  return { name, steps, allocations }
}

const family = (name: string, member: (code: number) => string | number = String): Deed[] =>
  Array.from({ length: 256 }, (_, code) => deed(`${name} ${member(code)}`))

export const DEEDS = {
  /** The driver is woken by the socket, or by its timer. */
  chunk: deed("chunk"),
  timer: deed("timer"),
  /** It brings its timer forward. */
  rearm: deed("rearm"),
  /** The program runs. */
  resume: deed("resume"),
  /** The layers above the link do what is due. */
  tick: deed("tick"),
  /** A record is cut out of a chunk that holds several. */
  cut: deed("cut"),
  /** A neighbour is given a row, for which the rows in use are searched. */
  meet: deed("meet"),
  search: deed("search"),
  /** What is left of a turn once it has sent its frame. */
  end: deed("end"),
}

const SEAL = deed("seal")
const OPEN = deed("open")

/** A frame that is for another node. */
const OVERHEARD = deed("overheard")
/** By the frame's kind: one for everyone, one for this node, and one that it sends. */
const HEARD = family("heard", kindName)
const GIVEN = family("given", kindName)
const SENT = family("sent", kindName)
/** By a service's port, beside those: a packet that it takes, and one that it sends. */
const PORT_IN = family("portIn")
const PORT_OUT = family("portOut")
/** By the type of any other record, in either direction, and by the code of a note. */
const RECORD = family("record")
const NOTE = family("note")

export class NativeMeter implements Work {
  steps = 0
  allocations = 0
  ciphers = 0
  aesBlocks = 0
  /** Set it to learn the deeds of each turn. */
  deeds?: [Deed, times: number][]

  constructor(private readonly id: number) {}

  reset(): void {
    this.steps = this.allocations = this.ciphers = this.aesBlocks = 0
    this.deeds &&= []
  }

  count(deed: Deed, times = 1): void {
    this.steps += times * deed.steps
    this.allocations += times * deed.allocations
    this.deeds?.push([deed, times])
  }

  sealed(plain: Buffer): void {
    this.cipher(SEAL, plain.length)
    this.port(PORT_OUT, plain, 0)
  }

  /** `plain` is null if the tag was wrong. */
  opened(sealed: Buffer, nonce: Buffer, plain: Buffer | null): void {
    this.cipher(OPEN, sealed.length - TAG_BYTES)
    if (plain && this.isAddressed(nonce, -FrameAt.From)) this.port(PORT_IN, plain, 0)
  }

  /** The node reads or writes these records. */
  records(bytes: Buffer): void {
    for (let at = 0; at < bytes.length; at += RecordAt.Type + bytes.getAt(at, "u16")) {
      const type = bytes[at + RecordAt.Type]
      if (type === RecordType.Received) this.frameIn(bytes, at + ReceivedAt.Payload)
      else if (type === RecordType.Send) this.frameOut(bytes, at + SendAt.Payload)
      else if (type !== RecordType.Event) this.count(RECORD[type])
      // The report is free, but shows that the node has done what it reports.
      else if (!isDetail(bytes[at + EventAt.Code])) this.count(NOTE[bytes[at + EventAt.Code]])
    }
  }

  chunk(bytes: Buffer): void {
    let records = 0
    for (let at = 0; at < bytes.length; at += RecordAt.Type + bytes.getAt(at, "u16")) records++
    this.count(DEEDS.chunk)
    if (records > 1) this.count(DEEDS.cut, records)
    this.records(bytes)
  }

  /** CCM takes each block of the text twice, and two more. */
  private cipher(deed: Deed, plainBytes: number): void {
    this.count(deed)
    this.ciphers++
    this.aesBlocks += 2 + 2 * Math.ceil(plainBytes / AES_BLOCK_BYTES)
  }

  private frameIn(bytes: Buffer, frame: number): void {
    if (!this.isAddressed(bytes, frame)) return this.count(OVERHEARD)
    const kind = bytes[frame + FrameAt.Kind]
    this.count((bytes.getAt(frame + FrameAt.To, "u16") === EVERYONE ? HEARD : GIVEN)[kind & ~SEALED])
    if (!(kind & SEALED)) this.port(PORT_IN, bytes, frame + FrameAt.OpenPacket)
  }

  private frameOut(bytes: Buffer, frame: number): void {
    const kind = bytes[frame + FrameAt.Kind]
    this.count(SENT[kind & ~SEALED])
    if (!(kind & SEALED)) this.port(PORT_OUT, bytes, frame + FrameAt.OpenPacket)
  }

  private isAddressed(bytes: Buffer, frame: number): boolean {
    const to = bytes.getAt(frame + FrameAt.To, "u16")
    return to === this.id || to === EVERYONE
  }

  private port(deeds: Deed[], bytes: Buffer, packet: number): void {
    if (bytes[packet + HopAt.Kind] === Kind.Service) this.count(deeds[bytes[packet + ServiceAt.Port] ?? 0])
  }
}
