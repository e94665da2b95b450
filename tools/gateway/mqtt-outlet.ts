import { setTimeout as sleep } from "node:timers/promises"
import mqtt, { type IClientOptions, type MqttClient } from "mqtt"
import { RunError } from "../../files/errors.js"
import type { DiskQueue } from "./disk-queue.js"
import { type GatewayEvent, isFromNode, type Outlet, type OutletListener } from "./events.js"
import { Peers } from "./peers.js"

/** Publications that may await the broker's acknowledgement; Mosquitto's own default for the other direction. */
const WINDOW = 20
const RECONNECT_MS = 1000
const RECONNECTING = { resubscribe: false, reconnectPeriod: RECONNECT_MS, reconnectOnConnackError: true }
/** How long a gateway that is stopping goes on without an acknowledgement. */
const DRAIN_MS = 2000
/** CONNACK's refusals of a name or password, in MQTT 3.1.1. */
const REFUSALS = [4, 5]
/** So many connections in a row that each end sooner than this are taken for another client with our id. */
const EVICTIONS = 3
const EVICTED_WITHIN_MS = 3 * RECONNECT_MS
const TLS_FAILURE = /CERT|SSL|TLS|VERIFY/

export interface MqttOptions {
  /** Where the broker is, and how to sign in. */
  client: IClientOptions
  /** The broker, as it may be shown: with no password. */
  name: string
  prefix: string
  notice(text: string): void
}

/** Every event goes to the disk first, and leaves it when the broker has acknowledged it. */
export class MqttOutlet implements Outlet {
  /** Called when another gateway on this topic first speaks. */
  onPeer?: () => void
  private readonly peers: Peers
  private client?: MqttClient
  private gateway?: OutletListener
  private next: number
  private readonly inFlight = new Set<number>()
  private boardPresent = false
  private everConnected = false
  private closing = false
  private lastProblem = ""
  private onProgress?: () => void

  constructor(
    private readonly queue: DiskQueue<GatewayEvent>,
    private readonly options: MqttOptions,
  ) {
    this.next = queue.head
    this.peers = new Peers(options.client.clientId ?? "", {
      announce: text => {
        if (this.client?.connected && !this.closing)
          this.client.publish(`${options.prefix}/gateway/peers`, text, { qos: 1 })
      },
      command: command => this.guarded(() => this.gateway?.command(command)),
      moved: node => this.gateway?.forgetState?.(node),
      orphaned: nodes => {
        for (const node of nodes) this.gateway?.wasOnline(node)
        // A relay would otherwise be silent for a quarter of an hour, and be taken for dead.
        this.gateway?.ask?.("all")
      },
      met: () => this.onPeer?.(),
    })
  }

  isAnothers(node: number): boolean {
    return this.peers.isAnothers(node)
  }

  /** A second connection with no lasting session, for what need not wait on the disk. `letter` ends its id. */
  connectAside(letter: string): { client: MqttClient; close(): Promise<void> } {
    const options = this.options.client
    const client = mqtt.connect({ ...RECONNECTING, ...options, clientId: `${options.clientId}${letter}` })
    // The first connection meets the same troubles, and tells of them.
    client.on("error", () => {})
    const close = async (): Promise<void> => {
      if (client.connected)
        await Promise.race([client.endAsync(), sleep(DRAIN_MS, undefined, { ref: false })])
      client.end(true).stream.destroy()
    }
    return { client, close }
  }

  open(gateway: OutletListener): void {
    const { prefix, name, notice } = this.options
    this.gateway = gateway
    const client = mqtt.connect({
      // A session that the broker keeps, so that commands wait there while the gateway is away.
      clean: false,
      ...RECONNECTING,
      will: { topic: `${prefix}/gateway/state`, payload: Buffer.from("offline"), qos: 1, retain: true },
      ...this.options.client,
    })
    this.client = client
    client.on("connect", ({ sessionPresent }) => {
      if (this.everConnected && !sessionPresent) gateway.forgetState?.("all")
      this.everConnected = true
      this.lastProblem = ""
      notice(
        `connected to ${name}${this.queue.length > 0 ? `; sending ${this.queue.length} from the queue` : ""}`,
      )
      client.subscribe({ [`${prefix}/+/command`]: { qos: 1 }, [`${prefix}/+/state`]: { qos: 0 } }, error => {
        if (error && client.connected)
          notice(`${name} refused the subscription to commands: ${error.message}`)
      })
      client.subscribe([`${prefix}/gateway/peers`, `${prefix}/gateway/state`], { qos: 1 }, () => {})
      client.subscribe(`${prefix}/gateway/ask`, () => {})
      this.publishOwnState()
      this.peers.join()
      this.guarded(() => this.pump())
    })
    client.on("message", (topic, payload, { retain }) =>
      this.guarded(() => this.handle(topic, payload, retain)),
    )
    client.on("close", () => this.lastProblem || this.problem("the connection closed"))
    this.watchForEviction(client)
    client.on("error", error => {
      const code = (error as { code?: string | number }).code ?? ""
      const hopeless = typeof code === "number" ? REFUSALS.includes(code) : TLS_FAILURE.test(code)
      if (hopeless && !this.everConnected) gateway.failed(new RunError(`${name}: ${error.message}`))
      else this.problem(error.message || String(code))
    })
  }

  emit(event: GatewayEvent): void {
    if (isFromNode(event)) this.peers.heard(event.node)
    // The report of an overflow joins the queue's young end, and takes over the count of any report that it outlives.
    let lost = this.push(event)
    while (lost > 0) {
      this.options.notice(`the queue in ${this.queue.folder} is full: its oldest ${lost} entries are lost`)
      lost = this.push({ type: "overflow", time: event.time, queue: "disk", lost })
    }
    this.pump()
  }

  setBoardPresent(present: boolean): void {
    if (present === this.boardPresent) return
    this.boardPresent = present
    this.peers.setBoardPresent(present)
    this.publishOwnState()
  }

  async close(): Promise<void> {
    const client = this.client
    this.closing = true
    if (client?.connected) {
      await this.untilStalled(() => this.queue.length === 0)
      let told = false
      this.boardPresent = false
      this.publishOwnState(() => {
        told = true
        this.onProgress?.()
      })
      await this.untilStalled(() => told)
    }
    this.gateway = undefined
    this.peers.close()
    await client?.endAsync(true)
    if (this.queue.length > 0)
      this.options.notice(`${this.queue.length} entries wait in ${this.queue.folder}`)
    this.queue.close()
  }

  /** Returns how many entries were lost to make room. */
  private push(event: GatewayEvent): number {
    let lost = 0
    this.queue.push(event, (dropped, number) => {
      // What is in flight is held by the client too, and will still be sent.
      if (number < this.next) return
      lost += dropped?.type === "overflow" && dropped.queue === "disk" ? dropped.lost : 1
    })
    return lost
  }

  private pump(): void {
    const { client, queue } = this
    this.next = Math.max(this.next, queue.head)
    while (client?.connected && this.inFlight.size < WINDOW && this.next < queue.tail) {
      const number = this.next++
      const event = queue.read(number)
      if (!event) {
        this.options.notice(`entry ${number} in ${queue.folder} is damaged, and is left out`)
        continue
      }
      this.inFlight.add(number)
      const retain = event.type === "state"
      const payload = retain ? stateWord(event.online) : JSON.stringify(event)
      const topic = `${this.options.prefix}/${"node" in event ? event.node : "gateway"}/${event.type}`
      // The client repeats a publication after each reconnection, so only closing it gives an error.
      client.publish(topic, payload, { qos: 1, retain }, error => {
        if (error) return
        this.inFlight.delete(number)
        this.guarded(() => this.pump())
        this.onProgress?.()
      })
    }
    queue.release(Math.min(this.next, ...this.inFlight))
  }

  private handle(topic: string, payload: Buffer, retained: boolean): void {
    const [name, kind] = topic.slice(this.options.prefix.length + 1).split("/")
    if (name === "gateway" && kind !== "command")
      return retained ? undefined : this.handleOwn(kind, payload.toString())
    const id = idOf(name)
    if (kind === "state") {
      if (retained && id !== undefined && payload.toString() === stateWord(true)) this.gateway?.wasOnline(id)
      return
    }
    const node = name === "all" ? name : id
    const ignore = (why: string): void =>
      this.options.notice(`ignored a command on ${JSON.stringify(topic)}: ${why}`)
    if (node === undefined) ignore('its topic must name a node id or "all"')
    else if (retained) ignore("it is retained, and would run again at every connection")
    // Clearing a retained command publishes an empty one.
    else if (payload.length === 0) ignore("it is empty")
    else if (this.closing) ignore("the gateway is stopping")
    else this.peers.command({ node, payload })
  }

  /** Takes what is said to all the gateways on this topic. */
  private handleOwn(kind: string, text: string): void {
    if (kind === "peers") {
      this.peers.announced(text)
    } else if (kind === "ask") {
      const node = text === "all" ? text : idOf(text)
      if (node === undefined)
        this.options.notice('ignored a request for health: it must be a node id or "all"')
      else if (this.peers.isOurs(node)) this.gateway?.ask?.(node)
    } else if (text === stateWord(false) && !this.closing) {
      // The topic is online while any gateway is.
      if (this.boardPresent) this.publishOwnState()
      this.peers.rollCall()
    }
  }

  private publishOwnState(done?: () => void): void {
    if (!this.client?.connected) return
    const topic = `${this.options.prefix}/gateway/state`
    this.client.publish(topic, stateWord(this.boardPresent), { qos: 1, retain: true }, done)
  }

  /** A seat keeps this computer's gateways apart, but not those of two containers with one host name. */
  private watchForEviction(client: MqttClient): void {
    const { name, notice } = this.options
    let [connectedMs, evictions] = [0, 0]
    client.on("connect", () => (connectedMs = Date.now()))
    client.on("close", () => {
      evictions = Date.now() - connectedMs < EVICTED_WITHIN_MS && connectedMs > 0 ? evictions + 1 : 0
      connectedMs = 0
      if (evictions === EVICTIONS)
        notice(`${name} keeps closing the connection; if another client has our id, give a --client-id`)
    })
  }

  private problem(text: string): void {
    if (this.closing || text === this.lastProblem) return
    this.lastProblem = text
    this.options.notice(`${this.options.name}: ${text}; messages wait in ${this.queue.folder}`)
  }

  /** For the client's callbacks, where an error of the disk would otherwise be uncaught. */
  private guarded(action: () => void): void {
    try {
      if (this.gateway) action()
    } catch (error) {
      this.gateway?.failed(error as Error)
    }
  }

  private untilStalled(done: () => boolean): Promise<void> {
    return new Promise(resolve => {
      const timer = setTimeout(resolve, DRAIN_MS)
      this.onProgress = () => {
        if (!done()) return void timer.refresh()
        clearTimeout(timer)
        resolve()
      }
      this.onProgress()
    })
  }
}

const stateWord = (online: boolean): string => (online ? "online" : "offline")
const idOf = (text: string): number | undefined =>
  /^\d{1,5}$/.test(text) && Number(text) < 0xffff ? Number(text) : undefined
