import { SerialPort } from "serialport"
import { InputError, RunError } from "../../files/errors.js"
import { TICK_MS, type Line, type LineListener } from "./line.js"
import { BOARD_VENDORS, describeSilence } from "./ports.js"
import { enablePacketsFrame, encodeUsbFrame, UsbDecoder } from "./usb-framing.js"

/** The ESP32 runtime's UART runs at this; the chips with native USB ignore it. */
const BAUD_RATE = 1_500_000
/** A running board announces itself twice a second. A quieter one has been reset, and must be enabled again. */
const QUIET_MS = 1000
/** Opening a port may reset its board, which then speaks within two seconds. */
const SILENT_MS = 3000
/** Past this, the port is not being read, and more frames would only pile up. */
const MAX_UNSENT_BYTES = 4096

/** A board on a serial port. It waits for the port to appear, and opens it again whenever it has gone. */
export class SerialLine implements Line {
  openedPath?: string
  private port?: SerialPort
  private opening = false
  private lastFrameMs = -Infinity
  private lastNotice = ""
  /** What to say if no frame comes, and when; from the last time that the port opened. */
  private silence?: { causes: string; dueMs: number }
  /** The board that was found first, so that another one plugged in later is not taken for it. */
  private found?: { path: string; serialNumber?: string; vendorId?: string }

  /** Without a path, it takes the one port that looks like an ESP32 board. */
  constructor(
    private readonly path?: string,
    private readonly durationMs = Infinity,
  ) {}

  now(): number {
    return Date.now()
  }

  send(frame: Uint8Array): void {
    if (this.port?.isOpen && this.port.writableLength < MAX_UNSENT_BYTES)
      this.port.write(encodeUsbFrame(frame))
  }

  /** Fails if no board ever spoke, unless it was stopped while there was not even a port. */
  async run(listener: LineListener, stop: AbortSignal): Promise<void> {
    await this.serve(listener, stop)
    if (this.lastFrameMs > -Infinity) return
    if (this.silence) throw new RunError(this.silence.causes)
    if (!stop.aborted)
      throw new RunError(`no board was reached: ${this.lastNotice.replace(/; waiting( for it)?/, "")}`)
  }

  private async serve(listener: LineListener, stop: AbortSignal): Promise<void> {
    let timer: NodeJS.Timeout | undefined
    let ended = false
    try {
      await new Promise<void>((resolve, reject) => {
        const guarded = (action: () => void): void => {
          try {
            if (!ended) action()
          } catch (error) {
            ended = true
            reject(error)
          }
        }
        const endMs = performance.now() + this.durationMs
        const tick = (): void => {
          if (performance.now() >= endMs) return resolve()
          if (!this.port && !this.opening) this.open(listener, guarded, () => ended).catch(reject)
          if (performance.now() - this.lastFrameMs > QUIET_MS) this.send(enablePacketsFrame())
          this.tellOfSilence(listener)
          guarded(() => listener.tick())
        }
        if (stop.aborted) return resolve()
        stop.addEventListener("abort", () => resolve())
        timer = setInterval(tick, TICK_MS)
        tick()
      })
    } finally {
      ended = true
      clearInterval(timer)
      if (this.port) this.drop(this.port)
    }
  }

  private async open(listener: LineListener, guarded: (action: () => void) => void, ended: () => boolean) {
    this.opening = true
    try {
      const path = this.path ?? (await this.findPort())
      const port = new SerialPort({ path, baudRate: BAUD_RATE, autoOpen: false })
      await new Promise<void>((resolve, reject) => port.open(error => (error ? reject(error) : resolve())))
      const vendorId = this.found?.vendorId ?? (await vendorOf(path))
      if (ended()) return this.drop(port)
      this.silence = { causes: describeSilence(path, vendorId), dueMs: performance.now() + SILENT_MS }
      const decoder = new UsbDecoder({
        frame: frame => {
          this.lastFrameMs = performance.now()
          listener.frame(frame)
        },
        console: line => listener.console(line),
      })
      const lost = (): void => {
        if (this.port === port) this.notice(listener, `lost ${path}; waiting for it to come back`)
        this.drop(port)
      }
      port.on("data", (bytes: Buffer) => guarded(() => decoder.push(bytes)))
      port.on("error", lost).on("close", lost)
      this.port = port
      this.openedPath = path
      this.notice(listener, `opened ${path}`)
      this.send(enablePacketsFrame())
    } catch (error) {
      if (error instanceof InputError) throw error
      if (!this.lastNotice.startsWith("lost")) this.notice(listener, whyNotOpen(error as Error, this.path))
    } finally {
      this.opening = false
    }
  }

  private tellOfSilence(listener: LineListener): void {
    const { silence } = this
    if (!silence || !this.port || performance.now() < silence.dueMs) return
    if (this.lastFrameMs < silence.dueMs - SILENT_MS) this.notice(listener, silence.causes)
    silence.dueMs = Infinity
  }

  private async findPort(): Promise<string> {
    const ports = (await SerialPort.list()).filter(
      port =>
        BOARD_VENDORS.includes(port.vendorId?.toLowerCase() ?? "") &&
        (!this.found || port.serialNumber === this.found.serialNumber),
    )
    if (ports.length > 1 && !this.found) {
      const paths = ports.map(port => port.path).join(", ")
      throw new InputError(`several boards are plugged in (${paths}): choose one with --port`)
    }
    // Cheap bridges share one serial number, so among several only the old path is safe.
    const port = ports.length === 1 ? ports[0] : ports.find(port => port.path === this.found?.path)
    if (!port) throw new Error("no ESP32 board is on USB")
    this.found = port
    return port.path
  }

  private drop(port: SerialPort): void {
    if (this.port === port) this.port = undefined
    // A port that has vanished fails to close, which changes nothing.
    if (port.isOpen) port.close(() => {})
  }

  private notice(listener: LineListener, text: string): void {
    if (text !== this.lastNotice) listener.notice(text)
    this.lastNotice = text
  }
}

async function vendorOf(path: string): Promise<string | undefined> {
  const ports = await SerialPort.list().catch(() => [])
  return ports.find(port => port.path === path)?.vendorId
}

function whyNotOpen(error: Error, path = "the port"): string {
  if (/udevadm/.test(error.message)) return "cannot list serial ports without udevadm: name one with --port"
  if (/no such file|not found/i.test(error.message)) return `${path} does not exist; waiting for it`
  if (/permission/i.test(error.message)) {
    return `no permission to open ${path}: on Linux, join the dialout group and log in again`
  }
  if (/lock|busy|access denied/i.test(error.message))
    return `another program has ${path} open; waiting for it`
  return `${error.message.replace(/^Error:? /, "")}; waiting (--port names a port)`
}
