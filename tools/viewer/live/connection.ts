// The page's line to the gateway, which it opens again whenever it fails.

import type { Action, LiveUpdate, Outcome } from "../../gateway/live/data.js"

const RETRY_MS = 1000
/** An update comes each second. A computer that has lost power closes nothing. */
const SILENT_MS = 10_000
const TOKEN_KEY = "mpmesh token"

export type Contact = "connecting" | "connected" | "lost" | "locked"

export interface ConnectionListener {
  contact(contact: Contact): void
  /** The first update of each connection has every node. */
  update(update: LiveUpdate, isFirst: boolean): void
}

export class Connection {
  private tokenGiven?: () => void

  constructor(private readonly listener: ConnectionListener) {}

  async run(): Promise<never> {
    for (;;) {
      const contact = await this.read().catch((): Contact => "lost")
      this.listener.contact(contact)
      await new Promise<void>(resolve =>
        contact === "locked" ? (this.tokenGiven = resolve) : setTimeout(resolve, RETRY_MS),
      )
    }
  }

  /** It goes in a header, never in a cookie, so that the browser adds it to no other site's request. */
  setToken(token: string): void {
    localStorage.setItem(TOKEN_KEY, token)
    this.tokenGiven?.()
  }

  async act(action: Action): Promise<Outcome> {
    try {
      const headers = { ...authorization(), "Content-Type": "application/json" }
      return await (await fetch("actions", { method: "POST", headers, body: JSON.stringify(action) })).json()
    } catch {
      return { error: "outcome unknown: the gateway did not answer" }
    }
  }

  private async read(): Promise<Contact> {
    const silence = new AbortController()
    const watch = (): number => window.setTimeout(() => silence.abort(), SILENT_MS)
    let timer = watch()
    const response = await fetch("updates", { headers: authorization(), signal: silence.signal })
    if (!response.ok) return response.status === 401 ? "locked" : "lost"
    const reader = response.body!.pipeThrough(new TextDecoderStream()).getReader()
    for (let rest = "", count = 0; ;) {
      const { value, done } = await reader.read()
      clearTimeout(timer)
      if (done) return "lost"
      const lines = (rest + value).split("\n")
      rest = lines.pop()!
      for (const line of lines) {
        this.listener.update(JSON.parse(line), count++ === 0)
        this.listener.contact("connected")
      }
      timer = watch()
    }
  }
}

function authorization(): Record<string, string> {
  const token = localStorage.getItem(TOKEN_KEY)
  return token && /^[!-~]+$/.test(token) ? { Authorization: `Bearer ${token}` } : {}
}
