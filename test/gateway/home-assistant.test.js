import { writeFileSync } from "node:fs"
import { expect, test } from "vitest"
import * as z from "zod"
import { packValues } from "../../src/services/values/pack.js"
import { brokerOf } from "../../tools/gateway/broker.js"
import { DiskQueue } from "../../tools/gateway/disk-queue.js"
import { entityOf, slugOf } from "../../tools/gateway/home-assistant/entities.js"
import { MqttOutlet } from "../../tools/gateway/mqtt-outlet.js"
import { scratchFolder } from "../support/programs.js"
import { eventually } from "../support/usb-board.js"
import { mosquitto } from "./mosquitto.js"
import { fleetFile, startWatched } from "./watched.js"

const topic = z.string().regex(/^[^+#]+$/)
const entity = {
  name: z.string(),
  unique_id: z.string(),
  state_topic: topic,
  device_class: z.string().optional(),
  entity_category: z.literal("diagnostic").optional(),
}
/** Those of the keys that Home Assistant's device discovery allows which we may use. It refuses unknown ones. */
const discovery = z.strictObject({
  device: z.strictObject({
    identifiers: z.array(z.string()).min(1),
    name: z.string(),
    model: z.string().optional(),
    sw_version: z.string().optional(),
  }),
  origin: z.strictObject({ name: z.string(), sw_version: z.string() }),
  availability: z.array(z.strictObject({ topic })),
  availability_mode: z.enum(["all", "any", "latest"]),
  components: z.record(
    z.string().regex(/^[\w-]+$/),
    z.union([
      z.strictObject({ platform: z.literal("binary_sensor"), ...entity }),
      z.strictObject({
        platform: z.literal("sensor"),
        ...entity,
        state_class: z.enum(["measurement", "total_increasing"]).optional(),
        unit_of_measurement: z.string().optional(),
      }),
    ]),
  ),
})

test("a node is announced with its values, again when Home Assistant or the gateway restarts, and is gone while retired", async context => {
  const broker = await mosquitto(context)
  await broker.start()
  const { client, on } = await broker.subscribe("#")
  const fleet = fleetFile([{ id: 7, name: "Cold {{ store }}", board: "esp32c3" }])
  const start = () => {
    const options = { ...brokerOf({ mqtt: broker.url, topic: "farm" }), prefix: "farm", notice() {} }
    const outlet = new MqttOutlet(new DiskQueue(scratchFolder(), 1 << 20), options)
    return startWatched({ mqtt: broker.url, homeAssistant: true, fleet }, { broker: outlet })
  }
  const configs = () => on("homeassistant/device/farm_7/config")
  const statesOf = ({ components }) =>
    Object.fromEntries(
      Object.values(components).map(({ name, state_topic }) => [name, on(state_topic).at(-1)]),
    )

  const first = await start()
  const values = { temperature: 3.5, humidity: { fault: "failed" }, contact: true, "a/#{{ 1 }}": "open" }
  first.gateway.publish({ node: 7, id: "1", timeMs: 0, payload: packValues(values) })
  first.health(7, [[1, -71]], { batteryV: 3.9, uptimeS: 60, version: "0badf00d" })
  await eventually(() =>
    expect(statesOf(configs().at(-1))).toEqual({
      Temperature: "3.5",
      Humidity: "None",
      Contact: "OFF",
      "A/#{{ 1 }}": "open",
      Battery: "3.9",
      Signal: "-71",
      Uptime: "60",
    }),
  )
  const config = discovery.parse(configs().at(-1))
  expect(config.device).toEqual({
    identifiers: ["farm_7"],
    name: "Cold {{ store }}",
    model: "esp32c3",
    sw_version: "0badf00d",
  })
  expect(config.components.temperature).toMatchObject({
    device_class: "temperature",
    unit_of_measurement: "°C",
  })
  expect(config.availability.map(({ topic }) => on(topic).at(-1))).toEqual(["online", "online"])

  const announced = configs().length
  await client.publishAsync("homeassistant/status", "online")
  await eventually(() => expect(configs().slice(announced)).toEqual([config]))

  await first.stop()
  const second = await start()
  second.board.hear(7, { count: 4 })
  await eventually(() => expect(on("farm/7/value/count")).toEqual(["4"]))
  expect(configs().at(-1)).toMatchObject(config)

  writeFileSync(fleet, "version: 1\nnodes: [{ id: 7, retired: true }]")
  const leftOver = ["homeassistant/device/farm_7/config", "farm/7/state", "farm/7/value/temperature"]
  await eventually(() => expect(leftOver.map(topic => on(topic).at(-1))).toEqual(["", "", ""]))
  second.board.hear(7, { count: 5 })
  second.board.hear(8, "21.5")
  await eventually(() => expect(on("farm/8/value/value")).toEqual(["21.5"]))
  expect(configs().at(-1)).toBe("")

  writeFileSync(fleet, "version: 1\nnodes: [{ id: 7 }]")
  await eventually(() => (second.board.hear(7, { count: 6 }), expect(configs().at(-1)).not.toBe("")))
  await eventually(() => expect(on("farm/7/state").at(-1)).toBe("online"))
})

test.each([
  [{ name: "temperature2", value: 70, unit: "°F" }, "temperature", "measurement"],
  [{ name: "temperature", value: 70 }, undefined, "measurement"],
  [{ name: "energy", value: 2, unit: "kWh" }, "energy", "total_increasing"],
  [{ name: "temperature", value: "warm", unit: "°C" }, undefined, undefined],
  [{ name: "constructor", value: 1 }, undefined, "measurement"],
])("%j gets only classes that Home Assistant allows it", (value, deviceClass, stateClass) => {
  const { device_class, state_class } = entityOf(value)
  expect([device_class, state_class]).toEqual([deviceClass, stateClass])
})

test("names that differ have slugs that differ", () => {
  const slugs = ["a b", "a_b", "a/b", "温度", "湿度", "__proto__"].map(slugOf)
  expect(new Set(slugs).size).toBe(slugs.length)
  for (const slug of slugs) expect(slug).toMatch(/^[\w-]+$/)
})
