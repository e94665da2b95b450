// Does what each message says, and prints how that went. api.long.test.js sends the messages.

import * as ds from "@devicescript/core"
import { MeshError, startMesh } from "mp-aomdv"

const mesh = await startMesh({ reportMs: 1234 })
mesh.onBeacon(beacon => console.log(`beacon ${beacon.from} ${beacon.payload.toString()} ${beacon.rssiDbm}`))

async function obey(verb: string, to: number, amount: number): Promise<string> {
  if (verb === "send") await mesh.send(to, Buffer.alloc(amount))
  else if (verb === "sendReliable") await mesh.sendReliable(to, Buffer.alloc(amount))
  else if (verb === "sendToAll") await mesh.sendToAll(Buffer.alloc(amount))
  else if (verb === "text") await mesh.sendReliable(to, "25 °C")
  else if (verb === "stream") for (let i = 0; i < amount; i++) await mesh.send(to, Buffer.alloc(200))
  else if (verb === "floods") for (let i = 0; i < amount; i++) await mesh.sendToAll(Buffer.alloc(1))
  else if (verb === "beacon") mesh.beacon(amount ? Buffer.alloc(amount) : Buffer.from("here"))
  else if (verb === "ping") return `${await mesh.ping(to)}`
  else if (verb === "traceroute") return JSON.stringify((await mesh.traceroute(to)).map(path => path.hops))
  else if (verb === "neighbour") return JSON.stringify(mesh.neighbours().find(other => other.id === to))
  else if (verb === "route") return JSON.stringify(mesh.routes().find(route => route.to === to))
  else if (verb === "count")
    return `${mesh.counters().sent} ${mesh.counters().received} ${mesh.counters().refused}`
  else if (verb === "settings") return `${mesh.id} ${mesh.settings.reportMs}`
  else if (verb === "start") await startMesh()
  return "done"
}

async function report(verb: string, to: number, amount: number): Promise<void> {
  try {
    console.log(await obey(verb, to, amount))
  } catch (error) {
    console.log(
      error instanceof MeshError ? `${error.name} ${error.reason} ${error.message}` : "another error",
    )
  }
}

for (;;) {
  const { from, payload, toAll } = await mesh.receive()
  if (payload[0] !== 0x5b) {
    console.log(`got ${payload.length} from ${from}${toAll ? " to all" : ""}`)
    continue
  }
  const order = JSON.parse(payload.toString())
  if (order[0] === "sleep") await ds.sleep(order[2])
  else if (order[0] === "receive") console.log(`${await mesh.receive(order[2])}`)
  else for (let fibers = order[3] ?? 1; fibers > 0; fibers--) report.start(order[0], order[1], order[2])
}
