// The fleet file: what the boards of one mesh share, and every id that has been given. See docs/boards.md.

import { existsSync, rmSync, writeFileSync } from "node:fs"
import { dirname, relative, resolve } from "node:path"
import { setTimeout } from "node:timers/promises"
import { Document, isSeq, parseDocument } from "yaml"
import * as z from "zod"
import { InputError } from "../../files/errors.js"
import { DEFAULT_PROTOCOL, PROTOCOLS } from "../../sim/protocols.js"
import { checkShape, formatVersion, problemAt } from "../../files/schema.js"
import { readTextFile } from "../../files/text-file.js"
import { keepAsText, openYamlFile } from "../../files/yaml-file.js"
import { checkBoardSetting } from "./node-image.js"
import { MAX_NODE_ID, ROLES } from "./flags.js"
import { replacePrivateFile } from "../../files/private-file.js"

const FLEET_VERSION = 1
const HEADING = " Kept by mpmesh flash. An id that is deleted from this file may be given again."
/** Text that YAML may take for a number. */
const TEXT_KEYS = ["keyFingerprint", "mac", "name", "programVersion", "publicKey"]
/** The lock is held only while the file is rewritten. */
const LOCK_TRIES = 40
const LOCK_PAUSE_MS = 50
const MAX_NAME_CHARS = 64

const settings = z
  .record(z.string(), z.union([z.number(), z.boolean(), z.string()]))
  .superRefine((values, context) => {
    for (const [name, value] of Object.entries(values)) {
      const message = checkBoardSetting(name, value)
      if (message) context.addIssue({ code: "custom", path: [name], message })
    }
  })

const nodeSchema = z.strictObject({
  id: z.int().min(0).max(MAX_NODE_ID),
  role: z.enum(ROLES).default("sensor"),
  name: z.string().max(MAX_NAME_CHARS).optional(),
  /** Where it is: in metres, or in degrees. */
  x: z.number().optional(),
  y: z.number().optional(),
  lat: z.number().min(-90).max(90).optional(),
  lon: z.number().min(-180).max(180).optional(),
  /** Its board is gone, and the entry only keeps its id from being given again. */
  retired: z.boolean().optional(),
  board: z.string().optional(),
  program: z.string().optional(),
  settings: settings.optional(),
  mac: z.string().optional(),
  /** When the write ended well. Without it, a board may or may not hold this id. */
  flashed: z.string().optional(),
  /** Whether it was flashed so as to take updates over the mesh. */
  updatable: z.boolean().optional(),
  /** Of the program that it was last known to run, and when an update last changed that. */
  programVersion: z.string().optional(),
  updated: z.string().optional(),
  note: z.unknown().optional(),
})

const fleetSchema = z.strictObject({
  version: formatVersion(FLEET_VERSION),
  keyFile: z.string().optional(),
  keyFingerprint: z.coerce.string().optional(),
  /** The private key that signs updates, and its public half, which is all that flashing needs. */
  signingKeyFile: z.string().optional(),
  publicKey: z
    .string()
    .regex(/^04[0-9a-f]{128}$/, "must be the 130 hex digits that mpmesh flash wrote")
    .optional(),
  /** The serial number of the last release that was signed. */
  lastRelease: z.int().min(0).optional(),
  protocol: z.enum(Object.keys(PROTOCOLS)).default(DEFAULT_PROTOCOL),
  settings: settings.default({}),
  /** By board id. */
  runtimes: z.record(z.string(), z.string()).default({}),
  nodes: z.array(nodeSchema).default([]),
})

export type FleetNode = z.output<typeof nodeSchema>
export type Fleet = z.output<typeof fleetSchema>
/** The keys that lead to one value in the file. */
export type FleetPath = (string | number)[]

/** Paths inside it are relative to its folder, so that the folder can move. */
export class FleetFile {
  constructor(readonly file: string) {}

  /** Undefined until the first board. */
  read(): Fleet | undefined {
    if (!existsSync(this.file)) return undefined
    const { data, locate } = openYamlFile(this.file, { textKeys: TEXT_KEYS })
    const fleet = checkShape(fleetSchema, data, locate)
    const ids = new Set<number>()
    for (const [index, { id }] of fleet.nodes.entries()) {
      if (ids.has(id)) throw problemAt(["nodes", index, "id"], `the id ${id} is listed twice`, locate)
      ids.add(id)
    }
    return fleet
  }

  fromFile(path: string | undefined): string | undefined {
    return path && relative(".", resolve(dirname(this.file), path))
  }

  toFile(path: string | undefined): string | undefined {
    return path && relative(dirname(this.file), path)
  }

  /** Runs `work` with no other mpmesh writing to the file, so that two boards at once get two ids. */
  async locked<T>(work: () => T): Promise<T> {
    const lock = `${this.file}.lock`
    for (let tries = 0; !tryToCreate(lock); tries++) {
      if (tries === LOCK_TRIES)
        throw new InputError("the fleet is locked; if no other mpmesh flash is running, delete this file", {
          file: lock,
        })
      await setTimeout(LOCK_PAUSE_MS)
    }
    try {
      return work()
    } finally {
      rmSync(lock)
    }
  }

  create(fleet: Fleet): void {
    const document = new Document({ version: FLEET_VERSION, ...fleet })
    document.commentBefore = HEADING
    replacePrivateFile(this.file, document.toString())
  }

  remove(): void {
    rmSync(this.file)
  }

  /** Sets one value, or removes it if undefined. The user's comments and layout are kept. */
  set(path: FleetPath, value: unknown): void {
    this.setAll([[path, value]])
  }

  setAll(changes: [FleetPath, unknown][]): void {
    const document = parseDocument(readTextFile(this.file).replaceAll("\u00a0", " "))
    keepAsText(document, TEXT_KEYS)
    for (const [path, value] of changes) {
      if (value === undefined) document.deleteIn(path)
      else document.setIn(path, document.createNode(value))
    }
    const nodes = document.get("nodes")
    if (isSeq(nodes)) nodes.flow = false
    replacePrivateFile(this.file, document.toString())
  }

  /** The first signing key stays the fleet's. */
  setOwner(publicKey: Buffer, keyFile: string): void {
    if (this.read()?.publicKey) return
    this.setAll([
      [["signingKeyFile"], this.toFile(keyFile)],
      [["publicKey"], publicKey.toString("hex")],
    ])
  }

  /** Adds or replaces the node with this id or, given undefined, removes it. */
  setNode(id: number, node: FleetNode | undefined): void {
    const nodes = this.read()?.nodes ?? []
    const index = nodes.findIndex(other => other.id === id)
    this.set(["nodes", index < 0 ? nodes.length : index], node)
  }
}

/** The lowest id from 1 that has never been given. */
export function freeId({ nodes }: Fleet): number {
  const taken = new Set(nodes.map(node => node.id))
  for (let id = 1; id <= MAX_NODE_ID; id++) if (!taken.has(id)) return id
  throw new InputError("every id in this fleet has been given")
}

/** What people add to an entry, and flashing its board again leaves as it is. */
export function keptOf({ name, x, y, lat, lon, note }: FleetNode): Partial<FleetNode> {
  return { name, x, y, lat, lon, note }
}

/** Now, as the file records times. */
export function timestamp(): string {
  return new Date().toISOString().replace(/\.\d+/, "")
}

function tryToCreate(file: string): boolean {
  try {
    writeFileSync(file, "", { flag: "wx" })
    return true
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException
    if (code === "EEXIST") return false
    throw new InputError(`cannot write in the fleet file's folder (${code})`, { file: dirname(file) })
  }
}
