// Who may use the live page. See "Who can reach it" in docs/live.md.

import { createHash, timingSafeEqual } from "node:crypto"
import type { IncomingHttpHeaders } from "node:http"
import { isIP } from "node:net"
import { InputError } from "../../../files/errors.js"
import { readTextFile } from "../../../files/text-file.js"

const MIN_TOKEN_CHARS = 16

export interface Access {
  host: string
  port: number
  token?: string
}

/** From `--web`, which is PORT or ADDRESS:PORT. */
export function accessOf(web: string, tokenFile?: string): Access {
  const [, address = "localhost", port] = /^(?:(\[.+\]|[^:]+):)?(\d{1,5})$/.exec(web) ?? []
  const host = address === "localhost" ? "127.0.0.1" : address.replace(/^\[|\]$/g, "")
  if (!(Number(port) <= 0xffff) || !isIP(host))
    throw new InputError("--web takes a port, or an address and a port, such as 8080 or 192.168.1.5:8080")
  const token =
    tokenFile === undefined ? process.env.MPMESH_WEB_TOKEN || undefined : readTextFile(tokenFile).trim()
  if (token === undefined && !isLoopback(host)) {
    throw new InputError(
      `--web on ${host} lets other computers command the mesh, so it needs a token: give --web-token-file, or set MPMESH_WEB_TOKEN`,
    )
  }
  if (token !== undefined && (token.length < MIN_TOKEN_CHARS || /[^!-~]/.test(token))) {
    const cause = `the token must be ${MIN_TOKEN_CHARS} or more ASCII characters with no space, as from: openssl rand -hex 16`
    throw new InputError(cause, tokenFile === undefined ? undefined : { file: tokenFile })
  }
  return { host, port: Number(port), token }
}

/** Another site can point its own name at this computer, and is then the page's origin. A token stops it too. */
export function isOurName({ host = "" }: IncomingHttpHeaders, { token }: Access): boolean {
  const name = host.toLowerCase().replace(/:\d+$/, "")
  return token !== undefined || name === "localhost" || isLoopback(name.replace(/^\[|\]$/g, ""))
}

/** A browser says where a request comes from, and no script can change that. Other programs say nothing. */
export function isFromOurPage({
  host,
  origin,
  "sec-fetch-site": site = "none",
}: IncomingHttpHeaders): boolean {
  if (site !== "same-origin" && site !== "none") return false
  return origin === undefined || origin === `http://${host}` || origin === `https://${host}`
}

export function hasToken({ authorization = "" }: IncomingHttpHeaders, { token }: Access): boolean {
  const digest = (text: string): Buffer => createHash("sha256").update(text).digest()
  return token === undefined || timingSafeEqual(digest(authorization), digest(`Bearer ${token}`))
}

function isLoopback(address: string): boolean {
  return address === "::1" || (isIP(address) === 4 && address.startsWith("127."))
}
