import { type Command, InvalidArgumentError } from "commander"
import { type BenchAddress, DEFAULT_BENCH_HOST, DEFAULT_BENCH_PORT } from "../../sim/bench-mode/address.js"
import { wholeNumber } from "./values.js"
import { MAX_NODE_ID } from "../../tools/fleet/flags.js"

export function addBenchOptions(command: Command): void {
  const usual = `${DEFAULT_BENCH_HOST}:${DEFAULT_BENCH_PORT}`
  command
    .option(
      "--bench <ids>",
      "run in real time, with these nodes, such as 2,5, as real boards over TCP",
      addIds,
    )
    .option(
      "--listen <host:port>",
      `where the bench listens; either part will do (default: ${usual})`,
      address,
    )
    .option("--key-file <file>", "the key of the bench's real boards")
}

function addIds(text: string, ids: number[] = []): number[] {
  return [...new Set([...ids, ...text.split(",").map(id => wholeNumber(0, MAX_NODE_ID)(id.trim()))])]
}

function address(text: string): Partial<BenchAddress> {
  const parts = /^(?:\[([\da-f:.]+)\]|([\w.-]*))(?::(\d+))?$/i.exec(/^\d+$/.test(text) ? `:${text}` : text)
  if (!parts || !text)
    throw new InvalidArgumentError("It takes a host, a port, or both, as in 192.168.1.20:8290.")
  const host = parts[1] ?? parts[2]
  return { ...(host && { host }), ...(parts[3] && { port: wholeNumber(0, 65535)(parts[3]) }) }
}
