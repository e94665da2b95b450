// Several gateways on one computer must share neither a queue nor a client id. The first has those of a lone
// gateway, and each queue's folder records whose it is, so that after a restart each finds its own.

import { createHash } from "node:crypto"
import { once } from "node:events"
import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs"
import { connect, createServer } from "node:net"
import { tmpdir } from "node:os"
import { join, resolve } from "node:path"
import * as z from "zod"
import { replacePrivateFile } from "../../files/private-file.js"
import { clientIdOf } from "./broker.js"
import { parseJson } from "./json.js"

const DEFAULT_QUEUE = "mpmesh-queue"
const RECORD_FILE = "gateway.json"

const recordSchema = z.object({
  topic: z.string(),
  broker: z.string(),
  port: z.string().optional(),
  seat: z.int().min(1),
})
type SeatRecord = z.output<typeof recordSchema>

export interface SeatWish {
  topic: string
  /** The broker's name, and its TCP port. */
  broker: string
  brokerPort: number
  /** These three as the flags give them. */
  port?: string
  queue?: string
  clientId?: string
}

export interface Seat {
  folder: string
  clientId: string
  /** Call once the folder exists, and its queue has been opened. */
  record(): void
}

/** A queue and a client id that no running gateway has. They are held until the process ends. */
export async function takeSeat(wish: SeatWish): Promise<Seat> {
  const { topic, broker, port } = wish
  const lockOf = (folder: string): string => `queue ${resolve(folder)}`
  // A queue that was named, and is in use, refuses to open.
  if (wish.queue !== undefined) await hold(lockOf(wish.queue))
  const folder = wish.queue ?? (await firstFree(foldersFor(wish), lockOf))
  const usual = recordIn(folder)?.seat ?? 1
  // A broker has many names, so only its port tells it from another.
  const seat = wish.clientId
    ? usual
    : await firstFree(seatsFrom(usual), n => `${clientIdOf(topic, n)} ${wish.brokerPort}`)
  return {
    folder,
    clientId: wish.clientId ?? clientIdOf(topic, seat),
    record: () =>
      replacePrivateFile(join(folder, RECORD_FILE), `${JSON.stringify({ topic, broker, port, seat })}\n`),
  }
}

/** The likeliest first. Another topic's is never among them, since a queue's events do not name their topic. */
function* foldersFor({ topic, broker, port }: SeatWish): Generator<string> {
  const existing = readdirSync(".").filter(name => new RegExp(`^${DEFAULT_QUEUE}(-\\d+)?$`).test(name))
  const likeness = (record?: SeatRecord): number =>
    !record
      ? 0
      : record.topic !== topic
        ? -1
        : 1 + 2 * Number(record.broker === broker) + Number(record.port === port)
  yield* existing
    .sort()
    .filter(name => likeness(recordIn(name)) >= 0)
    .sort((a, b) => likeness(recordIn(b)) - likeness(recordIn(a)))
  for (let n = 1; ; n++) {
    const name = n === 1 ? DEFAULT_QUEUE : `${DEFAULT_QUEUE}-${n}`
    if (!existsSync(name)) yield name
  }
}

function* seatsFrom(usual: number): Generator<number> {
  yield usual
  for (let seat = 1; ; seat++) yield seat
}

/** Undefined for a new folder, or one of the first release. */
function recordIn(folder: string): SeatRecord | undefined {
  try {
    return parseJson(readFileSync(join(folder, RECORD_FILE), "utf8"), recordSchema)
  } catch {
    return undefined
  }
}

async function firstFree<Choice>(
  choices: Iterator<Choice>,
  nameOf: (choice: Choice) => string,
): Promise<Choice> {
  for (;;) {
    const choice = choices.next().value
    if (await hold(nameOf(choice))) return choice
  }
}

/** A lock that the system gives up when the process ends, however it ends: a socket that says nothing. */
async function hold(name: string): Promise<boolean> {
  const id = `mpmesh-${createHash("sha256").update(name).digest("hex").slice(0, 24)}`
  const address =
    process.platform === "linux"
      ? `\0${id}`
      : process.platform === "win32"
        ? `\\\\?\\pipe\\${id}`
        : await clearedFile(id)
  const server = createServer(socket => socket.destroy()).unref()
  return await once(server.listen(address), "listening").then(
    () => true,
    (error: NodeJS.ErrnoException) => error.code !== "EADDRINUSE",
  )
}

/** Elsewhere a socket is a file, which outlives its process. */
async function clearedFile(id: string): Promise<string> {
  const file = join(tmpdir(), id)
  const socket = connect(file)
  await once(socket, "connect").catch(() => rmSync(file, { force: true }))
  socket.destroy()
  return file
}
