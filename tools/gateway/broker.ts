import { createHash } from "node:crypto"
import { readFileSync } from "node:fs"
import { hostname } from "node:os"
import type { IClientOptions } from "mqtt"
import { InputError } from "../../files/errors.js"

export interface BrokerFlags {
  mqtt: string
  topic: string
  clientId?: string
  username?: string
  passwordFile?: string
  ca?: string
  cert?: string
  key?: string
}

const DEFAULT_PORTS: Record<string, number> = { mqtt: 1883, mqtts: 8883, ws: 80, wss: 443 }

/** How to reach the broker, and a name for it that holds no password. */
export function brokerOf(flags: BrokerFlags): { client: IClientOptions; name: string } {
  const url = URL.canParse(flags.mqtt) ? new URL(flags.mqtt) : undefined
  const protocol = url?.protocol.slice(0, -1) ?? ""
  if (!url?.hostname || !Object.hasOwn(DEFAULT_PORTS, protocol)) {
    throw new InputError("--mqtt takes a URL such as mqtt://localhost; its scheme is mqtt, mqtts, ws or wss")
  }
  checkPrefix(flags.topic, "--topic")
  if ((flags.ca ?? flags.cert ?? flags.key) && protocol !== "mqtts" && protocol !== "wss") {
    throw new InputError("--ca, --cert and --key need a URL that starts with mqtts:// or wss://")
  }
  if (!flags.cert !== !flags.key) throw new InputError("--cert and --key go together")
  const username = flags.username ?? unescaped(url.username)
  const password =
    read(flags.passwordFile)
      ?.toString()
      .replace(/^\ufeff|[\r\n]+$/g, "") ??
    unescaped(url.password) ??
    (process.env.MPMESH_MQTT_PASSWORD || undefined)
  if (password !== undefined && username === undefined) throw new InputError("a password needs a --username")
  return {
    name: `${protocol}://${url.host}`,
    client: {
      protocol: protocol as IClientOptions["protocol"],
      hostname: url.hostname.replace(/^\[|\]$/g, ""),
      port: Number(url.port) || DEFAULT_PORTS[protocol],
      ...(protocol.startsWith("ws") && { path: url.pathname + url.search }),
      clientId: flags.clientId ?? clientIdOf(flags.topic, 1),
      username,
      password,
      ca: read(flags.ca),
      cert: read(flags.cert),
      key: read(flags.key),
    },
  }
}

export function checkPrefix(prefix: string, flag: string): void {
  if (!/^[^$/+#\p{Cc}][^+#\p{Cc}]{0,199}$/u.test(prefix) || prefix.endsWith("/"))
    throw new InputError(
      `${flag} takes a prefix such as farm/mesh, with no + or #, and no / or $ at its ends`,
    )
}

/** The same from run to run, so that the broker finds the session; 23 characters is all that it must accept. */
export function clientIdOf(topic: string, seat: number): string {
  const digest = createHash("sha256").update(`${hostname()} ${topic}${seat > 1 ? `#${seat}` : ""}`)
  return `mpmesh${digest.digest("hex").slice(0, 16)}`
}

function unescaped(text: string): string | undefined {
  try {
    return decodeURIComponent(text) || undefined
  } catch {
    throw new InputError("in the --mqtt URL, write a % in a name or password as %25")
  }
}

function read(file: string | undefined): Buffer | undefined {
  try {
    return file === undefined ? undefined : readFileSync(file)
  } catch (error) {
    throw new InputError(`cannot read it (${(error as NodeJS.ErrnoException).code})`, { file: file ?? "" })
  }
}
