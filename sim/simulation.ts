import { EVERYONE } from "../src/wire/frame.js"
import { EventAt, ReadyFlag } from "../src/wire/records.js"
import { DEFAULT_CHANNEL } from "../src/wire/settings.js"
import type { Firmware } from "./board/engine/firmware.js"
import type { Happening, SimEvent, SimListener } from "./events.js"
import { PROTOCOLS } from "./protocols.js"
import type { Air } from "./radio/air.js"
import { createAir } from "./radio/medium.js"
import { Random } from "./random.js"
import { Readings } from "./run/readings.js"
import { Results, type Summary } from "./run/results.js"
import { Board, BOOT_US, type Offer } from "./board/board.js"
import { feelsDetail } from "./run/detail.js"
import { costsOf } from "./run/boards.js"
import { SetupCensus } from "./run/setup.js"
import { isDetail } from "./run/kinds.js"
import { Ledger } from "./run/ledger.js"
import { locator } from "./run/locator.js"
import { readNote } from "./run/notes.js"
import { type PartMaker, USUAL_PARTS } from "./board/parts.js"
import { firmwareMaker } from "./board/provision.js"
import type { FlowSpec, NodeSpec, Scenario, ScenarioEvent } from "./scenario/types.js"
import { Scheduler, Timer, US_PER_S } from "./scheduler.js"

const SWEEP_US = 5 * US_PER_S

type Untimed<Event> = Event extends unknown ? Omit<Event, "at"> & { at?: number } : never

export interface SimulationOptions {
  /** Hears every event, in order of time. */
  onEvent?: SimListener
  /** Also report each change of a route and each neighbour heard. It slows the run, and changes nothing in it. */
  detail?: boolean
  /** Puts something else on a board, such as a flash store or a real board's socket. */
  firmware?: (node: NodeSpec) => Firmware | undefined
  /** Gives boards further parts, beside the usual ones. */
  parts?: PartMaker[]
}

/** Runs a scenario to its end. */
export function simulate(scenario: Scenario, options?: SimulationOptions): Summary {
  return new Simulation(scenario, options).run()
}

/** A field of boards on virtual time. They are switched on together, so that their radios are up at time 0. */
export class Simulation {
  readonly scheduler = new Scheduler(-BOOT_US)
  readonly air: Air
  /** By scenario id. */
  readonly boards = new Map<number, Board>()
  private readonly listeners: SimListener[] = []
  private readonly results: Results
  private readonly setup: SetupCensus
  private readonly ledger: Ledger
  private readonly readings: Readings

  constructor(
    readonly scenario: Scenario,
    options: SimulationOptions = {},
  ) {
    const scheduler = this.scheduler
    const emit = (happening: Happening): void => this.emit(happening)
    this.results = new Results(scenario)
    this.setup = new SetupCensus(scenario)
    this.ledger = new Ledger(scheduler, emit)
    this.readings = new Readings(scenario, scheduler, this.ledger, emit)
    this.air = createAir(scheduler, scenario)
    this.air.onTransmission = transmission => {
      this.setup.add(transmission)
      this.publish({ type: "transmission", transmission, timeUs: scheduler.now })
    }
    if (options.onEvent) this.listen(options.onEvent)
    if (PROTOCOLS[scenario.protocol].located) this.listen(locator(this.boards, scheduler))

    const detailed = options.detail || scenario.countPaths
    const usualFirmware = firmwareMaker(scenario)
    for (const node of scenario.nodes) {
      const surroundings = {
        scheduler,
        air: this.air,
        profile: scenario.radio,
        channel: Number(scenario.settings.channel ?? DEFAULT_CHANNEL),
        flags: ReadyFlag.Observed | (detailed || feelsDetail(scenario, node) ? ReadyFlag.Detailed : 0),
        onEvent: (record: Buffer) => {
          this.readings.note(record, board)
          if (detailed || !isDetail(record[EventAt.Code]))
            readNote(record, board, scheduler.now, this.ledger, emit)
        },
      }
      const board: Board = new Board(
        node,
        options.firmware?.(node) ?? usualFirmware(node),
        surroundings,
        scenario,
        emit,
      )
      this.boards.set(node.id, board)
      for (const make of [...USUAL_PARTS, ...(options.parts ?? [])]) {
        const part = make(board, scenario)
        if (part) board.fit(part)
      }
      scheduler.at(scheduler.now, () => board.powerOn(node.uptime))
    }
    for (const event of scenario.events) scheduler.at(event.at * US_PER_S, () => this.apply(event))
    scenario.flows.forEach((flow, index) => this.startFlow(flow, index))
    const sweep = scheduler.at(SWEEP_US, () => {
      this.ledger.sweep()
      this.readings.sweep()
      scheduler.set(sweep, scheduler.now + SWEEP_US)
    })
  }

  /** In seconds. */
  get now(): number {
    return this.scheduler.now / US_PER_S
  }

  listen(listener: SimListener): void {
    this.listeners.push(listener)
  }

  runUntil(seconds: number): void {
    this.scheduler.runUntil(seconds * US_PER_S)
  }

  /** Runs what is left of the scenario, and sums it up. */
  run(): Summary {
    this.runUntil(this.scenario.duration)
    return this.finish()
  }

  /** Gives the messages that are no longer in flight their fate, and sums up the run so far. */
  finish(): Summary {
    this.ledger.finish()
    this.readings.finish()
    const boards = [...this.boards.values()]
    const summary = this.results.summary(this.setup.summary(boards), costsOf(boards, this.scheduler.now))
    // What a node with a closed socket has not yet been told to send was offered all the same.
    for (const { flow } of boards.flatMap(board => board.unanswered)) {
      summary.sent++
      summary.inFlight++
      if (flow !== undefined) summary.flows[flow].sent++
    }
    return summary
  }

  /** Makes a scenario's kind of event happen now. */
  apply(event: Untimed<ScenarioEvent>): void {
    if ("kill" in event) this.board(event.kill).powerOff()
    else if ("reboot" in event) this.board(event.reboot).powerOn()
    else if ("link" in event) this.air.changeLink(event.link)
    else this.board(event.radio.node).radio.fail(event.radio.fault, event.radio.for * US_PER_S)
  }

  /** Has a node send a message now, as if its program had. A board that is off sends nothing. */
  send(from: number, to: number | "all", data: Uint8Array | string, { reliable = false } = {}): void {
    const board = this.board(from)
    const payload = Buffer.from(data)
    const offer = { to: to === "all" ? EVERYONE : to, bytes: payload.length, payload, reliable }
    if (board.takesOffers) this.offer(board, { ...offer, timeUs: this.scheduler.now })
  }

  board(id: number): Board {
    const board = this.boards.get(id)
    if (!board) throw new RangeError(`the scenario has no node ${id}`)
    return board
  }

  private emit(happening: Happening): void {
    const event = happening as SimEvent
    event.timeUs = this.scheduler.now
    if (event.type === "down") this.writeOff(this.board(event.node))
    this.publish(event)
  }

  private publish(event: SimEvent): void {
    this.results.add(event)
    for (const listener of this.listeners) listener(event)
  }

  private writeOff(board: Board): void {
    const from = board.spec.id
    this.ledger.nodeDown(from)
    this.readings.nodeDown(from)
    for (const offer of board.unanswered) this.refuse(board, offer, "nodeDown")
  }

  private offer(board: Board, offer: Offer): void {
    if (board.swamped) this.refuse(board, offer, "queueFull")
    else board.offer(offer)
  }

  private refuse(board: Board, { flow, to, bytes, reliable, timeUs }: Offer, reason: string): void {
    this.ledger.refused({ flow, from: board.spec.id, to, bytes, reliable, offeredUs: timeUs }, reason)
  }

  private startFlow(flow: FlowSpec, index: number): void {
    const scheduler = this.scheduler
    const board = this.board(flow.from)
    const random = new Random(this.scenario.seed, `flow/${index}`)
    const to = flow.to === "all" ? EVERYONE : flow.to
    const stopUs = Math.min(flow.stop ?? Infinity, this.scenario.duration) * US_PER_S
    let count = 0
    let seconds = flow.start
    const schedule = (): void => {
      const timeUs = Math.round(seconds * US_PER_S)
      if (count++ < flow.count && timeUs < stopUs) scheduler.set(timer, timeUs)
    }
    const timer = new Timer(() => {
      if (board.takesOffers && flow.gateways) this.readings.offer(board, index)
      else if (board.takesOffers)
        this.offer(board, {
          flow: index,
          to,
          bytes: flow.bytes,
          reliable: flow.reliable,
          timeUs: scheduler.now,
        })
      seconds += flow.interval * (flow.jitter ? random.between(1 - flow.jitter, 1 + flow.jitter) : 1)
      schedule()
    })
    schedule()
  }
}
