import type { MeshNode } from "../../node.js"
import { EVERYONE, NOBODY } from "../../wire/frame.js"
import { answerTo, Kind, originOf, portOf, ServiceAt, targetOf } from "../../wire/packets.js"
import { RecordAt } from "../../wire/records.js"
import type { Service } from "../service.js"
import { Adverts } from "./adverts.js"
import { FAR, Fetcher } from "./fetcher.js"
import { isFromLeaf, PieceAt, phaseOf, placeOf, sourceOf, StatusAt, UpdatePort } from "./packets.js"
import { Phase, SlotRecord } from "./records.js"
import { Reporter } from "./reporter.js"
import { OwnStatus } from "./status.js"
import { Supplier } from "./supplier.js"

/** A node that is due restarts once its neighbours have wanted nothing for this long, and it holds no readings. */
const LINGER_MS = 1500
const HOLDING_POLL_MS = 100
/** Then it goes ahead regardless: the old program may be the reason that its readings do not leave. */
const MAX_POSTPONE_MS = 60_000
/** Between requests for a voucher, and between records that the bridge has not answered. */
const REPEAT_MS = 1000

/** Takes this node's status whenever the bridge gives it, and each report from another. False if it cannot now. */
export type StatusListener = (status: Buffer) => boolean

/**
 * A node's part in updates: it fetches and passes on every release, and installs those that name it.
 * @sole
 */
export class Updater implements Service {
  listener: StatusListener | null = null
  readonly own: OwnStatus
  readonly reporter: Reporter
  private readonly adverts: Adverts
  private readonly fetcher: Fetcher
  private readonly supplier: Supplier
  /** When the phase next calls for something: the first inquiry, the restart, or a voucher. */
  private actAt = Infinity
  private phaseSince = 0

  constructor(private readonly node: MeshNode) {
    const own = (this.own = new OwnStatus(node.router))
    this.adverts = new Adverts(own)
    this.fetcher = new Fetcher(own, this.adverts)
    this.supplier = new Supplier(own)
    this.reporter = new Reporter(own)
    if (own.hasSlots) this.actAt = 0
  }

  onPacket(packet: Buffer, from: number, neighbour: number): void {
    const { own, reporter } = this
    const port = portOf(packet)
    const origin = originOf(packet)
    const isReady = own.phase !== Phase.NeedsUsb
    if (port === UpdatePort.Piece) {
      if (isReady && packet.length > PieceAt.Bytes) this.fetcher.take(packet)
    } else if (port === UpdatePort.Noted) {
      reporter.noted(packet)
    } else if (packet.length < StatusAt.End) {
      return
    } else if (port === UpdatePort.Advert && isReady) {
      const isNear = targetOf(packet) === EVERYONE
      if (sourceOf(packet) === own.context.id) this.supplier.asked(packet, isNear ? EVERYONE : origin)
      if (isNear) this.advertised(packet, from, neighbour)
    } else if (port === UpdatePort.Report) {
      this.reported(packet)
    } else if (port === UpdatePort.Ask) {
      if (isReady && sourceOf(packet) !== NOBODY) this.fetcher.offered(packet, sourceOf(packet), FAR)
      if (isReady || !own.hasSlots) own.send(reporter.newReport(origin))
    }
  }

  record(record: Buffer): void {
    const type = record[RecordAt.Type]
    if (type === SlotRecord.Piece) this.supplier.read(record)
    else if (type === SlotRecord.State) this.stated(record)
  }

  tick(): void {
    const own = this.own
    if (own.context.due(own.listensUntil)) own.listensUntil = 0
    if (own.context.due(this.actAt)) this.act()
    this.supplier.tick()
    this.fetcher.tick()
    this.adverts.tick()
    this.reporter.tick()
  }

  isBusy(): boolean {
    const { context, phase } = this.own
    return (
      phase === Phase.Due ||
      phase === Phase.OnTrial ||
      this.fetcher.askAt < Infinity ||
      this.adverts.hasNews() ||
      context.now < this.own.listensUntil
    )
  }

  private advertised(advert: Buffer, from: number, neighbour: number): void {
    const { own, adverts, fetcher } = this
    const neighbours = own.router.link.neighbours
    const place = placeOf(advert)
    const isRequest = sourceOf(advert) !== NOBODY
    const isOnTrial = phaseOf(advert) === Phase.OnTrial
    if (!isFromLeaf(advert)) {
      const strength = neighbours.level(neighbour) - neighbours.threshold - neighbours.fadeMargin
      fetcher.offered(advert, from, strength)
      if (place === own.place && isOnTrial === (own.phase === Phase.OnTrial)) adverts.heardAlike()
      if (!isOnTrial && this.reporter.needsVoucher())
        own.router.queue.add(from, this.reporter.newReport(from), 0)
    }
    // A node on trial needs to know of one that is not.
    if (isRequest) fetcher.giveWay(place)
    else if (isOnTrial ? own.phase !== Phase.OnTrial : place < own.place) adverts.answer()
  }

  /** A report that the listener cannot take goes unanswered, and so comes again, unless it ends a trial. */
  private reported(report: Buffer): void {
    const isTaken = this.listener?.(report) || phaseOf(report) === Phase.OnTrial
    if (!isTaken || this.own.phase === Phase.OnTrial) return
    const noted = answerTo(report, Kind.Service, ServiceAt.End)
    noted[ServiceAt.Port] = UpdatePort.Noted
    this.own.router.sendBack(noted)
  }

  private stated(state: Buffer): void {
    const own = this.own
    const { context, phase, place } = own
    own.set(state)
    const refused = own.packet[StatusAt.Refusal] > 0
    this.fetcher.resume(refused)
    if (!refused) this.adverts.restart()
    if (own.phase !== phase || own.place !== place) {
      this.reporter.restart()
      this.phaseSince = context.now
      this.actAt =
        own.phase === Phase.Due || own.phase === Phase.OnTrial ? context.after(LINGER_MS) : Infinity
    }
    this.listener?.(own.packet)
  }

  private act(): void {
    const own = this.own
    const context = own.context
    let pauseMs = REPEAT_MS
    if (own.phase === Phase.NeedsUsb) own.inquire()
    else if (this.reporter.needsVoucher()) this.adverts.answer()
    else if (own.phase === Phase.Due && this.mayRestart()) own.order(SlotRecord.Install)
    else if (own.phase === Phase.Due) pauseMs = HOLDING_POLL_MS
    this.actAt = context.after(pauseMs)
  }

  private mayRestart(): boolean {
    const now = this.own.context.now
    if (now > this.phaseSince + MAX_POSTPONE_MS) return true
    return now > this.supplier.nextAt + LINGER_MS && !this.node.isHolding()
  }
}
