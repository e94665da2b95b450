import { createInterface, type Interface } from "node:readline"
import * as z from "zod"
import type { Command, GatewayEvent, Outlet, OutletListener } from "./events.js"

const commandLine = z
  .strictObject({
    node: z.union([z.int().min(0).max(0xfffe), z.literal("all")], 'must be a node id or "all"'),
    id: z.union([z.string(), z.number()]).optional(),
    text: z.string().optional(),
    hex: z
      .string()
      .regex(/^([0-9a-f]{2})*$/i, "must be pairs of hex digits")
      .optional(),
    json: z.unknown().optional(),
    ask: z.literal("health").optional(),
  })
  .refine(
    ({ text, hex, json, ask }) => [text, hex, json, ask].filter(form => form !== undefined).length === 1,
    "give exactly one of text, hex and json",
  )

/** Events as JSON lines on standard output, and commands as JSON lines on standard input. */
export class LinesOutlet implements Outlet {
  private input?: Interface

  constructor(private readonly notice: (text: string) => void) {}

  open(gateway: OutletListener): void {
    let number = 0
    this.input = createInterface({ input: process.stdin }).on("line", line => {
      number++
      if (line.trim() === "") return
      const command = parseCommand(line.trim())
      if (typeof command === "string") this.notice(`standard input:${number}: ${command}`)
      else if ("ask" in command) gateway.ask?.(command.ask)
      else gateway.command(command)
    })
  }

  emit(event: GatewayEvent): void {
    process.stdout.write(`${JSON.stringify(event)}\n`)
  }

  setBoardPresent(): void {
    // The notices on standard error already tell of the cable.
  }

  async close(): Promise<void> {
    this.input?.close()
    process.stdin.destroy()
  }
}

/** The command, or what is wrong with the line. */
function parseCommand(line: string): Command | { ask: Command["node"] } | string {
  let value: unknown
  try {
    value = JSON.parse(line)
  } catch {
    return 'a command is one line of JSON, such as {"node": 7, "text": "on"}'
  }
  const parsed = commandLine.safeParse(value)
  if (!parsed.success) return parsed.error.issues.map(({ path, message }) => [...path, message].join(": "))[0]
  const { node, id, text, hex, json, ask } = parsed.data
  if (ask) return { ask: node }
  const payload = hex === undefined ? Buffer.from(text ?? JSON.stringify(json)) : Buffer.from(hex, "hex")
  return { node, id, payload }
}
