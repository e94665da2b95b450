import type { MeshNode } from "../../node.js"
import { copyOf } from "../../wire/bytes.js"
import { Note } from "../../wire/events.js"
import { EVERYONE, NOBODY } from "../../wire/frame.js"
import { originOf, portOf, targetOf, trailStart } from "../../wire/packets.js"
import { OfferAt, ReadyFlag, RecordAt, RecordType } from "../../wire/records.js"
import type { Service } from "../service.js"
import { Backlog } from "./backlog.js"
import { Form, MAX_READING_BYTES } from "./batch.js"
import { Courier } from "./courier.js"
import { Gateways } from "./gateways.js"
import { ConfirmationAt, ReportPort } from "./packets.js"
import { Search } from "./search.js"

/** The mode byte of an Offer record that is to be reported. */
export const OFFER_REPORT = 2

/** Whatever gets the backlog to a gateway. */
export interface Carrier {
  /** The backlog has a new reading. */
  wake(): void
  /** A leaf's parents, with the cost of the path through each; none while its readings are not getting through. */
  parents?(): { id: number; cost: number }[]
}

/** The sensor's end of reports: it keeps each reading until a gateway has it safe. */
export class Reporter implements Service {
  readonly backlog: Backlog
  readonly gateways: Gateways
  readonly courier: Courier
  /** Called just before one of the program's readings is added, so that something may go in the same frame. */
  onReading?: () => void
  carrier: Carrier
  private readonly search: Search

  constructor(private readonly node: MeshNode) {
    const { context, router } = node
    const { role, sink } = context.settings
    this.backlog = new Backlog(context)
    this.gateways = new Gateways(router)
    this.gateways.prefer(role === "sink" ? context.id : (sink ?? NOBODY))
    this.search = new Search(router, this.gateways)
    this.carrier = this.courier = new Courier(node, this.backlog, this.gateways, this.search)
    node.attach(this)
    context.note(Note.Reporting, 0)
  }

  /** `payload` has at most `MAX_READING_BYTES`, and is copied. */
  add(form: Form, payload: Buffer): void {
    if (form < Form.Health) this.onReading?.()
    this.backlog.add(form, payload)
    this.carrier.wake()
  }

  /** Leaves the backlog to another carrier than the courier. */
  handTo(carrier: Carrier): void {
    this.carrier = carrier
    this.courier.stop()
  }

  isHolding(): boolean {
    return !this.backlog.isEmpty()
  }

  onPacket(packet: Buffer): void {
    const port = portOf(packet)
    if (port === ReportPort.Call && targetOf(packet) === EVERYONE) this.search.help()
    if (port === ReportPort.Confirmation && trailStart(packet) >= ConfirmationAt.End)
      this.courier.confirmed(packet)
  }

  declined(node: number): void {
    this.courier.declined(node)
  }

  /** A gateway's announcement, or some sensor's call for one. */
  flooded(request: Buffer): void {
    if (targetOf(request) !== EVERYONE) return this.search.called()
    const gateways = this.gateways
    const gateway = originOf(request)
    gateways.trust(gateway)
    if (gateway === gateways.sink) gateways.sinkAnnounces = true
    this.courier.announced(gateway)
  }

  /** A simulator's flow: its `To` is the sink, or NOBODY to leave the choice to the node. */
  record(record: Buffer): void {
    const size = record.length - OfferAt.Payload
    if (record[RecordAt.Type] !== RecordType.Offer || record[OfferAt.Reliable] !== OFFER_REPORT) return
    if (size < 0 || size > MAX_READING_BYTES || !(this.node.context.observed & ReadyFlag.Observed)) return
    this.gateways.prefer(record.getAt(OfferAt.To, "u16"))
    this.add(Form.Plain, copyOf(record, OfferAt.Payload, size))
  }

  tick(): void {
    this.courier.tick()
  }
}
