// One board's examination, over any line: first what its runtime can tell, then what takes a program of our own.

import { RunError } from "../../files/errors.js"
import { counted } from "../../files/figures.js"
import type { CpuFigures } from "../../sim/board/chip/figures.js"
import { compileProgram } from "../../sim/board/engine/compiler.js"
import type { Findings } from "../../src/programs/doctor/findings.js"
import type { Settings } from "../../src/wire/settings.js"
import type { Line } from "../usb/line.js"
import { Runtime } from "../usb/runtime.js"
import { doctorProgram, driverDelayFrom, turnFiguresFrom } from "./calibrate.js"
import { type Check, checkBridge, checkPeer, checkRadio, failed, ok, skipped, warning } from "./checks.js"
import { findingsIn, isComplete } from "./findings.js"
import { type Clues, findOwnProgram, NO_PROGRAM, type OwnProgram } from "./own-program.js"
import { checkKey, checkStore, type Expected, readSettings } from "./store.js"

export interface ExaminationOptions extends Expected, Clues {
  /** Go on even if the board's program cannot be put back. */
  overwrite?: boolean
  /** Ends it early. The board's program is still put back. */
  stop: AbortSignal
  onCheck(check: Check): void
  onProgress(text: string): void
}

const FIND_MS = 6000
/** Twice what the program needs at its slowest. */
export const EXAMINATION_MS = 120_000
const MAX_REPEATS = 5
/** With fewer undisturbed round trips than this share, their mean says little of the driver. */
const LEAST_USUAL = 0.7
const CABLE_ADVICE =
  "try a shorter cable, and another socket; a leaf that sleeps must be flashed as a relay first"

export class Examination {
  /** These are known once `run` has come that far. */
  board?: string
  settings: Partial<Settings> = {}
  figures?: Partial<CpuFigures>
  private readonly runtime: Runtime
  private lineNotice = "no board is on USB"
  /** Of the line, or on the board's console. */
  private lastWords = ""
  private radioComplaint?: string

  constructor(
    private readonly line: Line,
    private readonly options: ExaminationOptions,
  ) {
    this.runtime = new Runtime(line)
  }

  async run(): Promise<void> {
    const { runtime, options } = this
    const unplug = new AbortController()
    const hear = (text: string): void => {
      this.lastWords = text
      this.radioComplaint = /mesh: radio: (.*)/.exec(text)?.[1] ?? this.radioComplaint
    }
    const listener = {
      frame: (frame: Uint8Array) => runtime.frame(frame),
      tick: () => runtime.tick(),
      console: hear,
      notice: (text: string) => hear((this.lineNotice = text)),
    }
    const running = this.line.run(listener, unplug.signal)
    const ended = running.then(() => Promise.reject(new RunError("the line to the board has closed")))
    try {
      await Promise.race([this.examine(), ended])
    } catch (error) {
      if (!(error instanceof RunError)) throw error
      options.onCheck(failed("cable", error.message, CABLE_ADVICE))
    } finally {
      unplug.abort()
      await running.catch(() => {}) // whatever it says has been said
    }
  }

  private async examine(): Promise<void> {
    const { runtime, options } = this
    const { onCheck } = options
    if (!(await runtime.find(FIND_MS))) return onCheck(this.checkSilence())
    const { name, version } = await runtime.describe()
    this.board = name
    const where = this.line.openedPath ? ` on ${this.line.openedPath}` : ""
    onCheck(ok("cable", `${name} answers${where}, with runtime ${version}`))

    const settings = await readSettings(runtime)
    this.settings = settings ?? {}
    onCheck(checkStore(settings, options))
    onCheck(checkKey(settings, options))
    const own = this.checkProgram(await runtime.readProgramHash())
    const findings = own && (await this.borrow(own))
    if (!findings) return
    if (runtime.repeats > MAX_REPEATS)
      onCheck(warning("cable", `${counted(runtime.repeats, "packet")} had to be sent again`, CABLE_ADVICE))
    onCheck(checkBridge(findings.bridge))
    onCheck(checkRadio(findings.bridge, findings.air, this.settings, this.radioComplaint))
    onCheck(checkPeer(findings.trips, findings.air, this.settings))
    onCheck(this.checkTiming(findings))
  }

  /** The line has said why, whether it found no port or a silent one. */
  private checkSilence(): Check {
    const [found, ...causes] = this.lineNotice.replace(/; waiting( for it)?/, "").split("\n")
    if (causes.length > 0) return failed("cable", found, causes.map(cause => cause.trim()).join("\n"))
    if (/^(opened|lost) /.test(found)) return failed("cable", "no runtime has announced itself", CABLE_ADVICE)
    if (/^another program/.test(found)) return failed("cable", found, "close it: it may be mpmesh gateway")
    if (/^no permission/.test(found)) return failed("cable", found)
    return failed("cable", found, "plug the board in with a data cable: many only charge")
  }

  /** Returns what to leave on the board, or nothing if the examination must not go on. */
  private checkProgram(hash: string): OwnProgram | undefined {
    const { overwrite, onCheck } = this.options
    const own = findOwnProgram(hash, this.settings, this.options)
    if (own === NO_PROGRAM)
      onCheck(failed("program", "it has none of its own", "give it one with mpmesh flash"))
    else if (own) onCheck(ok("program", own.name))
    else if (overwrite)
      onCheck(warning("program", "it is unknown, and will be erased", "flash the board again afterwards"))
    else {
      const found =
        "it is not one that this release can build again, so the bridge and the radio go unchecked"
      onCheck(
        failed(
          "program",
          found,
          "name its source, as in mpmesh doctor my-sensor.ts, or add --overwrite to erase it",
        ),
      )
    }
    return own ?? (overwrite ? NO_PROGRAM : undefined)
  }

  private async borrow(own: OwnProgram): Promise<Findings | undefined> {
    const { runtime } = this
    const { stop, onCheck, onProgress } = this.options
    const image = compileProgram(doctorProgram())
    if (stop.aborted) return undefined
    onProgress("Running the doctor's program on the board, for about half a minute. Leave it plugged in.")
    const findings: Partial<Findings> = {}
    try {
      await runtime.deploy(image)
      await runtime.watch(
        EXAMINATION_MS,
        packet => stop.aborted || isComplete(Object.assign(findings, findingsIn(packet))),
      )
    } finally {
      await runtime.deploy(own.image).catch(() => {
        const advice = "run mpmesh doctor again beside the fleet file, or flash the board with --replace"
        onCheck(failed("program", `${own.name} could not be put back`, advice))
      })
    }
    if (isComplete(findings)) return findings
    if (!stop.aborted)
      onCheck(
        failed(
          "program",
          `the doctor's program did not finish: ${this.lastWords}`,
          "a board that keeps restarting may need a better power supply",
        ),
      )
    return undefined
  }

  private checkTiming(findings: Findings): Check {
    const { bridge, trips } = findings
    if (!bridge.capabilities)
      return skipped("timing", "the simulator's figures are those of a runtime with this release's bridge")
    const turn = turnFiguresFrom(findings)
    if (!turn) return skipped("timing", "it computes too fast to be timed")
    const isQuiet = trips && trips.usual >= LEAST_USUAL * trips.sent
    const driverDelayUs = isQuiet ? driverDelayFrom(trips, turn, this.settings as Settings) : undefined
    const figures = { ...turn, ...(driverDelayUs !== undefined && { driverDelayUs }) }
    const rounded = Object.entries(figures).map(([key, us]) => [key, Number(us.toPrecision(3))] as const)
    this.figures = Object.fromEntries(rounded)
    const found = rounded.map(([key, us]) => `${key} ${us}`).join(", ")
    if (driverDelayUs !== undefined) return ok("timing", found)
    const lack = trips ? "a quiet channel and a sound link" : "a second board"
    return warning("timing", found, `driverDelayUs is measured only with ${lack}`)
  }
}
