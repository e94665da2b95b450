import { spawn } from "node:child_process"
import { once } from "node:events"
import { writeFileSync } from "node:fs"
import { createServer } from "node:net"
import { userInfo } from "node:os"
import { join } from "node:path"
import mqtt from "mqtt"
import { expect, onTestFinished } from "vitest"
import { needProgram, scratchFolder } from "../support/programs.js"
import { eventually } from "../support/usb-board.js"

/** A real broker on loopback, which keeps its sessions across a restart. It is not started yet. */
export async function mosquitto(context, configure = () => ["allow_anonymous true"]) {
  const program = needProgram(context, "mosquitto")
  const folder = scratchFolder()
  const port = await freePort()
  const config = join(folder, "mosquitto.conf")
  const storage = ["persistence true", `persistence_location ${folder}/`, `user ${userInfo().username}`]
  writeFileSync(config, [...storage, `listener ${port} 127.0.0.1`, ...configure(folder), ""].join("\n"))

  let child
  const broker = {
    folder,
    port,
    url: `mqtt://127.0.0.1:${port}`,
    async start() {
      let log = ""
      child = spawn(program, ["-c", config], { stdio: ["ignore", "ignore", "pipe"] })
      child.stderr.on("data", text => (log += text))
      await eventually(() => expect(log).toMatch(/version \S+ running/))
    },
    async stop() {
      if (child?.kill()) await once(child, "exit")
    },
    /** A client with a lasting session. `on(topic)` gives what it has had on that topic so far. */
    async subscribe(filter) {
      const client = await mqtt.connectAsync(broker.url, {
        clean: false,
        clientId: "watcher",
        reconnectPeriod: 200,
      })
      const got = []
      client.on("message", (topic, payload) => got.push([topic, payload.toString()])).on("error", () => {})
      await client.subscribeAsync(filter, { qos: 1 })
      onTestFinished(() => client.endAsync(true))
      const on = topic =>
        got.filter(([name]) => name === topic).map(([, text]) => (text[0] === "{" ? JSON.parse(text) : text))
      return { client, on }
    },
  }
  onTestFinished(() => broker.stop())
  return broker
}

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1")
  await once(server, "listening")
  const { port } = server.address()
  await once(server.close(), "close")
  return port
}
