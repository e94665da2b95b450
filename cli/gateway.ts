import type { Command } from "commander"
import { numberFrom, positiveNumber } from "./flags/values.js"
import { addLineFlags } from "./flags/line.js"
import type { GatewayFlags } from "../tools/gateway/serve.js"

export function addGatewayCommand(program: Command): void {
  const command = program
    .command("gateway")
    .description("pass messages between a gateway board on USB and MQTT, or JSON lines")
    .option(
      "--offline-after <seconds>",
      "of silence, after which a node is offline (default: 60, or more for one that reports less often)",
      positiveNumber,
    )
  addLineFlags(command)
    .optionsGroup("The broker:")
    .option("--mqtt <url>", "mqtt://, mqtts://, ws:// or wss://; without it, JSON lines")
    .option("--topic <prefix>", "the start of every topic", "mpmesh")
    .option("--queue <folder>", "where messages wait while the broker is away (default: mpmesh-queue)")
    .option(
      "--queue-size <MiB>",
      "past this, the oldest are dropped and reported",
      numberFrom(0.05, 100_000),
      64,
    )
    .option("--username <name>", "or give it in the URL")
    .option("--password-file <file>", "or set MPMESH_MQTT_PASSWORD")
    .option("--ca <file>", "the certificate authority to trust, in PEM")
    .option("--cert <file>", "a client certificate, in PEM")
    .option("--key <file>", "its private key")
    .option("--client-id <id>", "(default: made from the host's name and the topic)")
    .optionsGroup("Watching the mesh:")
    .option("--web <[address:]port>", "serve a live page; on loopback unless an address is given")
    .option(
      "--web-token-file <file>",
      "the page's token, which any other address needs; or set MPMESH_WEB_TOKEN",
    )
    .option("--low-battery <volts>", "below which the page warns", positiveNumber, 3.4)
    .option("--home-assistant [prefix]", "announce each node to Home Assistant, through the broker")
    .option("--fleet <file>", "names, places and retired nodes (default: fleet.yaml, if there is one)")
    .option("--link-log <file>", "add what nodes tell of their links to an RSSI log")
    .action(async (flags: GatewayFlags) => {
      const { serveGateway } = await import("../tools/gateway/serve.js")
      await serveGateway(flags)
    })
}
