import { createHash } from "node:crypto"
import { once } from "node:events"
import { readFileSync } from "node:fs"
import { createServer, type IncomingMessage, type ServerResponse } from "node:http"
import type { AddressInfo } from "node:net"
import * as z from "zod"
import { RunError } from "../../../files/errors.js"
import { packagePath } from "../../../files/package.js"
import { parseJson } from "../json.js"
import { type Access, hasToken, isFromOurPage, isOurName } from "./access.js"
import type { Action, LiveUpdate, Outcome } from "./data.js"

const MAX_READERS = 32
const MAX_CONNECTIONS = 256
/** A page that has left this much unread is cut off, and starts afresh if it wakes. */
const MAX_UNREAD_BYTES = 16 << 20
/** The longest command, with every character escaped. */
const MAX_BODY_BYTES = 32 * 1024

const nodeId = z.int().min(0).max(0xfffe)
const actionSchema: z.ZodType<Action> = z.union([
  z.strictObject({ action: z.enum(["ping", "trace"]), node: nodeId }),
  z.strictObject({ action: z.literal("ask"), node: z.union([nodeId, z.literal("all")]) }),
  z.strictObject({ action: z.literal("command"), node: nodeId, text: z.string().min(1) }),
])

export interface LiveSource {
  /** The first update, for a page that has just come. */
  everything(): LiveUpdate
  act(action: Action): Promise<Outcome>
}

/** Serves the page, which holds no data; a stream of updates, as JSON lines; and actions. */
export class LiveServer {
  /** Set it before the event loop next turns. */
  source?: LiveSource
  private readonly server = createServer((request, response) => {
    this.answer(request, response).catch(() => response.destroy())
  })
  private readonly readers = new Set<ServerResponse>()
  private readonly page = livePage()

  constructor(private readonly access: Access) {
    this.server.maxConnections = MAX_CONNECTIONS
  }

  get hasReaders(): boolean {
    return this.readers.size > 0
  }

  /** Returns the page's address. */
  async listen(): Promise<string> {
    const { host, port } = this.access
    const name = host.includes(":") ? `[${host}]` : host
    await once(this.server.listen(port, host), "listening").catch(({ code }: NodeJS.ErrnoException) => {
      const cause = code === "EADDRINUSE" ? "another program has that port" : code
      throw new RunError(`cannot serve the page on ${name}:${port} (${cause})`)
    })
    return `http://${name}:${(this.server.address() as AddressInfo).port}/`
  }

  tell(update: LiveUpdate): void {
    const line = `${JSON.stringify(update)}\n`
    for (const reader of this.readers) {
      if (reader.writableLength > MAX_UNREAD_BYTES) reader.destroy()
      else reader.write(line)
    }
  }

  close(): void {
    this.server.close()
    this.server.closeAllConnections()
  }

  private async answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { access, source } = this
    const { headers, method, url = "" } = request
    const begin = (status: number, type: string): ServerResponse =>
      response.writeHead(status, { ...this.page.headers, "Content-Type": `${type}; charset=utf-8` })
    const refuse = (status: number, error: string): void =>
      void begin(status, "application/json").end(JSON.stringify({ error }))
    const route = `${method} ${url.split("?")[0]}`

    if (!isOurName(headers, access)) return refuse(403, "without a token, the page answers only to localhost")
    const isAllowed = hasToken(headers, access)
    if (!isAllowed) response.setHeader("WWW-Authenticate", "Bearer")
    // The page is what asks for the token.
    if (route === "GET /") return void begin(isAllowed ? 200 : 401, "text/html").end(this.page.html)
    if (!isFromOurPage(headers)) return refuse(403, "another site may not use this")
    if (!isAllowed) return refuse(401, "the token is missing or wrong")
    if (!source) return refuse(503, "the gateway is starting")

    if (route === "GET /updates") {
      if (this.readers.size >= MAX_READERS) return refuse(503, `${MAX_READERS} pages are open already`)
      begin(200, "application/x-ndjson").write(`${JSON.stringify(source.everything())}\n`)
      this.readers.add(response.on("close", () => this.readers.delete(response)))
    } else if (route === "POST /actions") {
      // No form can send this type, and another site's script must first ask leave, which it never gets.
      if (headers["content-type"]?.split(";")[0] !== "application/json")
        return refuse(415, "an action is JSON")
      if (!(Number(headers["content-length"]) <= MAX_BODY_BYTES)) return refuse(413, "that is too long")
      const action = parseJson(Buffer.concat(await request.toArray()).toString(), actionSchema)
      if (!action) return refuse(400, "that is no action")
      const outcome = await source.act(action)
      begin(200, "application/json").end(JSON.stringify(outcome))
    } else {
      refuse(404, "there is no such thing")
    }
  }
}

function livePage(): { html: string; headers: Record<string, string> } {
  const [script, style] = ["js", "css"].map(type =>
    readFileSync(packagePath("dist", "viewer", `live.${type}`), "utf8"),
  )
  const policy = [
    "default-src 'none'",
    `script-src 'sha256-${createHash("sha256").update(script).digest("base64")}'`,
    "style-src 'unsafe-inline'",
    "img-src data:",
    "connect-src 'self'",
    "form-action 'none'",
    "base-uri 'none'",
    "frame-ancestors 'none'",
  ]
  const html = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>mpmesh</title>
<style>${style}</style>
<body>
<noscript>This page needs JavaScript.</noscript>
<script>${script}</script>
`
  return {
    html,
    headers: {
      "Content-Security-Policy": policy.join("; "),
      "X-Frame-Options": "DENY",
      "X-Content-Type-Options": "nosniff",
      "Cross-Origin-Resource-Policy": "same-origin",
      "Cache-Control": "no-store",
    },
  }
}
