// How another mpmesh of the same user reaches a board that a running gateway holds: JSON lines on a Unix socket,
// in a folder that nobody else may enter.

import { mkdirSync, statSync } from "node:fs"
import type { Socket } from "node:net"
import { homedir } from "node:os"
import { join } from "node:path"
import { createInterface } from "node:readline"
import * as z from "zod"
import { RunError } from "../../../files/errors.js"
import type { BoardIdentity } from "../../usb/board.js"
import { parseJson } from "../json.js"

/** The gateway's first line, and then four a second. */
export interface BoardStatus {
  /** Its serial port, with links followed. Absent until it has found one. */
  port?: string
  identity?: BoardIdentity
  present: boolean
}

/** Messages are in hex. */
export type FromGateway = { status: BoardStatus } | { message: string; timeMs: number } | { busy: true }
export type ToGateway = { attach: true } | { message: string }

/** Under the home folder, which a service and its user's shell share, as they do not share /tmp. */
export function socketFolder(): string {
  return process.env.MPMESH_RUN_DIR || join(homedir(), ".mpmesh", "run")
}

export function makeSocketFolder(): void {
  mkdirSync(socketFolder(), { recursive: true, mode: 0o700 })
  checkSocketFolder()
}

export function checkSocketFolder(): void {
  const { uid, mode } = statSync(socketFolder())
  if (process.getuid && (uid !== process.getuid() || mode & 0o077))
    throw new RunError(`${socketFolder()} must belong to this user and be closed to others (chmod 700)`)
}

/** Windows has named pipes instead, and the file only shows that there is one. */
export function addressOf(file: string): string {
  return process.platform === "win32" ? join("\\\\?\\pipe", file) : file
}

export function writeLine(socket: Socket, line: FromGateway | ToGateway): void {
  if (socket.writable) socket.write(`${JSON.stringify(line)}\n`)
}

/** A line that is not a JSON object ends the connection. */
export function readLines<Line>(socket: Socket, take: (line: Line) => void): void {
  const lines = createInterface({ input: socket }).on("error", () => socket.destroy())
  lines.on("line", text => {
    const line = parseJson(text, z.looseObject({}))
    if (line) take(line as Line)
    else socket.destroy()
  })
}
