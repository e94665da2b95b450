import type { MqttClient } from "mqtt"
import * as z from "zod"
import { packageVersion } from "../../../files/package.js"
import type { GatewayEvent } from "../events.js"
import { parseJson } from "../json.js"
import type { Roster } from "../roster.js"
import { Newest, type Value, valuesOf } from "../values.js"
import { diagnosticsOf, type Entity, entityOf, slugOf, stateOf } from "./entities.js"

/** A program that makes up names must not fill Home Assistant with them. */
const MAX_ENTITIES = 32
/** The broker sends what it has retained as soon as it is asked, and nothing marks the end of that. */
const RETAINED_WAIT_MS = 1000
const RETAINED = { qos: 1, retain: true } as const

const announcedSchema = z.object({
  device: z.object({ sw_version: z.string().optional() }),
  components: z.record(
    z.string().regex(/^[\w-]+$/),
    z.looseObject({ platform: z.enum(["sensor", "binary_sensor"]), name: z.string() }),
  ),
})

interface Device {
  /** By slug, like `states`. */
  entities: Map<string, Entity>
  /** Those that the broker does not have yet. */
  states: Map<string, string>
  version?: string
  /** The configuration that the broker has. */
  announced?: string
}

/**
 * Announces each node to Home Assistant as a device. Each value has a retained topic of its own, so no template is
 * needed, and no name from a node can become one.
 */
export class Discovery {
  private readonly devices = new Map<number, Device>()
  private readonly newest = new Newest()
  private readonly idStart: string
  /** Whether what earlier runs announced has been read back, so that announcing loses none of it. */
  private isReady = false
  private timer?: NodeJS.Timeout

  /** `prefix` starts the gateway's topics, and `home` Home Assistant's. */
  constructor(
    private readonly client: MqttClient,
    private readonly roster: Roster,
    private readonly prefix: string,
    private readonly home: string,
  ) {
    this.idStart = `${slugOf(prefix)}_`
    client.on("connect", () => {
      // A broker that has restarted may have lost all that it retained.
      for (const device of this.devices.values()) device.announced = undefined
      client.subscribe([`${home}/status`, `${home}/device/+/config`], () => this.awaitRetained())
    })
    client.on("close", () => (this.isReady = false))
    client.on("message", (topic, payload, { retain }) => this.handle(topic, payload.toString(), retain))
    roster.onChange(() => this.publishAll())
  }

  take(event: GatewayEvent): void {
    if (event.type === "message" && this.newest.admit(event)) this.update(event.node, valuesOf(event))
    else if (event.type === "health" && event.role !== "gateway")
      this.update(event.node, diagnosticsOf(event), event.version)
  }

  close(): void {
    clearTimeout(this.timer)
    this.isReady = true
    this.publishAll()
  }

  private update(node: number, values: Value[], version?: string): void {
    if (this.roster.isRetired(node)) return
    const device = this.deviceOf(node)
    device.version = version ?? device.version
    for (const value of values) {
      const slug = slugOf(value.name)
      const known = device.entities.get(slug)
      if (!known && device.entities.size >= MAX_ENTITIES) continue
      // A value that is missing says nothing new of its kind, and an entity cannot change its platform.
      const entity = known && value.value === null ? known : entityOf(value)
      if (known && known.platform !== entity.platform) continue
      device.entities.set(slug, entity)
      device.states.set(slug, stateOf(value))
    }
    this.publish(node, device)
  }

  private handle(topic: string, text: string, retained: boolean): void {
    if (topic === `${this.home}/status`) {
      if (text !== "online" || retained) return
      for (const device of this.devices.values()) device.announced = undefined
      return this.publishAll()
    }
    const id = topic.split("/").at(-2) ?? ""
    const number = id.slice(this.idStart.length)
    if (!id.startsWith(this.idStart) || !/^\d{1,5}$/.test(number)) return
    if (retained && !this.isReady) this.awaitRetained()
    // Home Assistant empties the topic when a person deletes the device.
    if (text === "") return this.forget(Number(number))
    const config = parseJson(text, announcedSchema)
    if (!config) return
    const device = this.deviceOf(Number(number))
    if (retained) device.announced = text
    device.version ??= config.device.sw_version
    for (const [slug, entity] of Object.entries(config.components))
      if (!device.entities.has(slug)) device.entities.set(slug, entity)
  }

  private awaitRetained(): void {
    clearTimeout(this.timer)
    this.timer = setTimeout(() => {
      this.isReady = true
      this.publishAll()
    }, RETAINED_WAIT_MS).unref()
  }

  private publishAll(): void {
    for (const [node, device] of this.devices) this.publish(node, device)
  }

  private publish(node: number, device: Device): void {
    const { client } = this
    if (!this.isReady || !client.connected) return
    const configTopic = `${this.home}/device/${this.idStart}${node}/config`
    if (this.roster.isRetired(node)) {
      client.publish(configTopic, "", RETAINED)
      client.publish(`${this.prefix}/${node}/state`, "", RETAINED)
      return this.forget(node)
    }
    const config = JSON.stringify(this.configOf(node, device))
    if (config !== device.announced) client.publish(configTopic, (device.announced = config), RETAINED)
    for (const [slug, state] of device.states) client.publish(this.topicOf(node, slug), state, RETAINED)
    device.states.clear()
  }

  private forget(node: number): void {
    for (const slug of this.devices.get(node)?.entities.keys() ?? [])
      this.client.publish(this.topicOf(node, slug), "", RETAINED)
    this.devices.delete(node)
  }

  private configOf(node: number, { entities, version }: Device): object {
    const id = this.idStart + node
    const { name, board } = this.roster.members.get(node) ?? {}
    const components = [...entities].map(([slug, entity]) => [
      slug,
      { ...entity, unique_id: `${id}_${slug}`, state_topic: this.topicOf(node, slug) },
    ])
    return {
      device: { identifiers: [id], name: name || `Node ${node}`, model: board, sw_version: version },
      origin: { name: "mpmesh", sw_version: packageVersion() },
      availability: [{ topic: `${this.prefix}/gateway/state` }, { topic: `${this.prefix}/${node}/state` }],
      availability_mode: "all",
      components: Object.fromEntries(components),
    }
  }

  private topicOf(node: number, slug: string): string {
    return `${this.prefix}/${node}/value/${slug}`
  }

  private deviceOf(node: number): Device {
    if (!this.devices.has(node)) this.devices.set(node, { entities: new Map(), states: new Map() })
    return this.devices.get(node)!
  }
}
