// A simulated board behind a real pseudo-terminal. Its USB bridge follows jd_usb.c in jacdac-c, and shares no code
// with the host's side: it forwards nothing until it is enabled, and mixes its console in between frames.

import { spawn } from "node:child_process"
import { once } from "node:events"
import { join } from "node:path"
import { onTestFinished, vi } from "vitest"
import { SimulatedLine } from "../../tools/usb/simulated-line.js"
import { defineScenario } from "../../sim/scenario/load.js"
import { MPMESH, needProgram, scratchFolder } from "./programs.js"

const ENABLE_PACKETS = /^.{3}[\x05\x45]\x4a\x1a\xf6\x18.{6}\x81\x00$/s // eslint-disable-line no-control-regex

export class UsbBoard {
  path = join(scratchFolder(), "tty")
  enabled = false

  constructor(context, scenario, program, speed) {
    this.socat = needProgram(context, "socat")
    this.line = new SimulatedLine(defineScenario({ duration: 3600, ...scenario }), 1, program, speed)
    const stop = new AbortController()
    const ignore = () => {}
    const running = this.line.run(
      { frame: frame => this.forward(frame), notice: ignore, tick: ignore },
      stop.signal,
    )
    onTestFinished(async () => {
      stop.abort()
      await Promise.all([running, this.unplug()])
    })
  }

  plug() {
    this.cable = spawn(this.socat, [`PTY,link=${this.path},raw,echo=0`, "STDIO"], {
      stdio: ["pipe", "pipe", "ignore"],
    })
    this.cable.stdin.on("error", () => {})
    let pending = ""
    this.cable.stdout.on("data", bytes => {
      const parts = (pending + bytes.toString("latin1")).split("\xfe\xfd")
      pending = parts.pop()
      for (const part of parts) this.take(part.split("\xfe\xfc").at(-1).replaceAll("\xfe\xf8", "\xfe"))
    })
  }

  async unplug() {
    const cable = this.cable
    this.cable = undefined
    if (cable?.kill()) await once(cable, "exit")
  }

  /** As by its button. A board with a USB-to-serial chip keeps its port meanwhile. */
  reset() {
    this.enabled = false
    this.line.simulation.board(1).powerOn()
    this.cable.stdin.write(Buffer.from("\xfe\xfc\x12\x34rst:0x1 (POWERON_RESET)\r\n", "latin1"))
  }

  take(frame) {
    if (ENABLE_PACKETS.test(frame)) this.enabled = true
    else this.line.send(Buffer.from(frame, "latin1"))
  }

  forward(frame) {
    if (!this.enabled) return
    const quoted = frame.toString("latin1").replaceAll("\xfe", "\xfe\xf8")
    this.cable?.stdin.write(Buffer.from(`\xfe\xfc${quoted}\xfe\xfdwifi: idle\n`, "latin1"))
  }
}

/** Starts the built command, and gathers what it prints. It is killed, if need be, when the test ends. */
export function startMpmesh(args, options) {
  const child = spawn(process.execPath, [MPMESH, ...args], options)
  const run = { child, stdout: "", stderr: "", status: once(child, "close").then(([code]) => code) }
  child.stdout.on("data", text => (run.stdout += text))
  child.stderr.on("data", text => (run.stderr += text))
  onTestFinished(() => void child.kill("SIGKILL"))
  return run
}

/** Waits for an expectation to hold. The limit is only for a test that would otherwise hang. */
export const eventually = check => vi.waitFor(check, { timeout: 90_000, interval: 50 })
