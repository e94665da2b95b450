// Writes to a board through `devs flash esp32`, which runs esptool.

import { spawnSync } from "node:child_process"
import { existsSync, mkdtempSync, realpathSync, rmSync } from "node:fs"
import { constants, tmpdir } from "node:os"
import { basename, delimiter, dirname, join, resolve } from "node:path"
import { SerialPort } from "serialport"
import { InputError, RunError } from "../../files/errors.js"
import { BOARD_VENDORS } from "../usb/ports.js"
import type { Board } from "./catalog.js"
import { runDevs } from "./devs.js"
import { createPrivateFile } from "../../files/private-file.js"
import { type FlashPiece, hex } from "./runtime-file.js"

export interface Connection {
  port: string
  baud: number
  esptool: Esptool
}

/** `devs` splits the command at spaces, so a tool's folder goes on the PATH instead of into the command. */
interface Esptool {
  command: string
  folder?: string
}

export interface FlashResult {
  ok: boolean
  /** Whether the board's flash may have changed. */
  touched: boolean
  mac?: string
}

/** The port that was asked for, by the name that `devs` knows, or else the only one that could be a board. */
export async function findPort(wanted: string | undefined): Promise<string> {
  const ports = await listPorts()
  const paths = (some: typeof ports) => some.map(({ path }) => path).join(", ")
  const plugIn = "plug the board in with a data cable, holding its BOOT button"
  if (wanted !== undefined) {
    const path = existsSync(wanted) ? realpathSync(wanted) : wanted
    if (ports.some(port => port.path === path)) return path
    throw new InputError(
      `there is no serial port ${wanted}; ${ports.length ? `there are ${paths(ports)}` : plugIn}`,
    )
  }
  const likely = ports.filter(({ vendorId }) => BOARD_VENDORS.includes(vendorId?.toLowerCase() ?? ""))
  if (likely.length === 1) return likely[0].path
  if (likely.length > 1)
    throw new InputError(`several boards are plugged in (${paths(likely)}); choose with --port`)
  throw new InputError(`no board found on any serial port; ${plugIn}, or name its port with --port`)
}

export function findEsptool(wanted: string | undefined): Esptool {
  const folders = (process.env.PATH ?? "").split(delimiter)
  const onPath = (name: string) => folders.some(folder => existsSync(join(folder, name)))
  if (wanted !== undefined) {
    if (existsSync(wanted)) return { command: basename(wanted), folder: dirname(resolve(wanted)) }
    if (onPath(wanted)) return { command: wanted }
    throw new InputError("no such program; leave --esptool out to search for it", { file: wanted })
  }
  const command = ["esptool", "esptool.py", "esptool.exe"].find(onPath)
  if (command) return { command }
  const python = ["python3", "python", "py"].find(
    name => spawnSync(name, ["-m", "esptool", "version"]).status === 0,
  )
  if (python) return { command: `${python} -m esptool` }
  throw new InputError("esptool is not installed; run pip install esptool, or say where it is with --esptool")
}

export async function writeFlash(board: Board, piece: FlashPiece, to: Connection): Promise<FlashResult> {
  // The file holds the key, so it must not outlive even an interrupted run.
  const folder = mkdtempSync(join(tmpdir(), "mpmesh-flash-"))
  const removeFolder = () => rmSync(folder, { recursive: true, force: true })
  const interrupted = (signal: NodeJS.Signals) => {
    removeFolder()
    process.exit(128 + constants.signals[signal])
  }
  process.once("SIGINT", interrupted).once("SIGTERM", interrupted)
  try {
    // devs takes the address from the file's name.
    const file = join(folder, `node-${hex(piece.offset)}.bin`)
    createPrivateFile(file, piece.bytes)
    const { command, folder: toolFolder } = to.esptool
    const where = ["--port", to.port, "--baud", String(to.baud), "--esptool", command]
    const { ok, output } = await runDevs(["flash", "esp32", "--board", board.id, "--file", file, ...where], {
      cwd: board.folder,
      env: toolFolder ? { PATH: `${toolFolder}${delimiter}${process.env.PATH}` } : {},
      echo: true,
    })
    const mac = /^MAC: +((?:[0-9a-f]{2}:){5}[0-9a-f]{2})\s/m.exec(output)?.[1]
    // devs can exit before it has passed on esptool's last words, so a silent failure may have written too.
    const silent = /^run: /m.test(output) && !/error|could not|usage/i.test(output)
    return { ok, touched: ok || silent || /Writing at|Wrote \d|Erasing|will be erased/.test(output), mac }
  } finally {
    process.off("SIGINT", interrupted).off("SIGTERM", interrupted)
    removeFolder()
  }
}

async function listPorts(): Promise<{ path: string; vendorId?: string }[]> {
  const ports = await SerialPort.list().catch((error: Error) => {
    const hint = process.platform === "linux" ? "; this needs udevadm, from the udev package" : ""
    throw new RunError(`cannot list the serial ports (${error.message})${hint}`)
  })
  // On macOS, devs knows each port by its call-out name.
  return ports.map(port => ({ ...port, path: port.path.replace("/dev/tty.", "/dev/cu.") }))
}
