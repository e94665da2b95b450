// A gateway board that the test plays, for the host's features, which need no radio.

import { onTestFinished } from "vitest"
import { Feature, MessageAt, newUsbMessage, ResultAt, UsbType } from "../../src/programs/usb/messages.js"
import { Station } from "../../tools/gateway/station.js"

export class PlayedBoard {
  present = true
  /** What the host has sent it. */
  sent = []
  /** Added to the real time. */
  aheadMs = 0
  count = 0

  constructor(node = 1, offers = Feature.Messages) {
    this.identity = { node, channel: 6, session: node, offers }
  }

  now() {
    return Date.now() + this.aheadMs
  }

  /** Every command succeeds. */
  send(message) {
    this.sent.push(message)
    if (message[0] !== UsbType.Command) return true
    const result = newUsbMessage(UsbType.Result, ResultAt.Reason)
    message.copy(result, ResultAt.Command, ResultAt.Command)
    setImmediate(() => this.tell(result))
    return true
  }

  async run(listener, stop) {
    this.listener = listener
    await null
    listener.started(this.identity)
    const timer = setInterval(() => listener.tick(), 20)
    await new Promise(resolve => (stop.aborted ? resolve() : stop.addEventListener("abort", resolve)))
    clearInterval(timer)
  }

  tell(message) {
    this.listener.message(message, this.now())
  }

  /** A message from the mesh. */
  hear(node, payload) {
    const head = newUsbMessage(UsbType.Message, MessageAt.Payload)
    head.writeUInt16LE(node, MessageAt.From)
    head.writeUInt32LE(this.count++, MessageAt.Number)
    this.tell(
      Buffer.concat([head, Buffer.from(typeof payload === "string" ? payload : JSON.stringify(payload))]),
    )
  }

  /** Lets so much time pass at once. */
  wait(seconds) {
    this.aheadMs += 1000 * seconds
    this.listener.tick()
  }

  commands() {
    return this.sent
      .filter(message => message[0] === UsbType.Command)
      .map(message => message.toString("utf8", 9))
  }
}

/** An outlet that keeps its events. */
export function keptOutlet(commands = []) {
  const events = []
  /** The gateway is kept too, for a test to speak to. */
  function open(gateway) {
    this.gateway = gateway
    commands.forEach(gateway.command)
  }
  const of = type => events.filter(event => event.type === type)
  return { events, of, emit: event => events.push(event), open, setBoardPresent() {}, close() {} }
}

/** Runs a station until `stop`, or the end of the test. */
export function startStation(boards, outlet, options = {}) {
  const station = new Station(boards, outlet, { notice() {}, ...options })
  const end = new AbortController()
  const running = station.run(end.signal)
  const stop = () => (end.abort(), running)
  onTestFinished(stop)
  return { station, stop }
}
