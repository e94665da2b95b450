import { existsSync } from "node:fs"
import { InputError, RunError } from "../../files/errors.js"
import { counted } from "../../files/figures.js"
import { printable } from "../../files/wording.js"
import { compileProgram } from "../../sim/board/engine/compiler.js"
import { ProgramKind } from "../../src/programs/usb/messages.js"
import { FleetFile } from "../fleet/fleet.js"
import { keyFingerprint, readKeyFile } from "../fleet/key-file.js"
import { type LineFlags, openLine, untilInterrupted } from "../usb/open-line.js"
import { baseRadioOf } from "./calibrate.js"
import type { Check } from "./checks.js"
import { Examination, EXAMINATION_MS, type ExaminationOptions } from "./examination.js"
import { checkProfileFile, writeProfile } from "./profile.js"

export interface DoctorFlags extends Omit<LineFlags, "duration"> {
  out: string
  fleet?: string
  keyFile?: string
  overwrite?: boolean
  json?: boolean
}

const USUAL_FLEET_FILE = "fleet.yaml"
/** Room for the examination, and for writing two programs. */
const SIMULATED_S = (2 * EXAMINATION_MS) / 1000

export async function runDoctor(program: string | undefined, flags: DoctorFlags): Promise<void> {
  const isSimulated = flags.sim !== undefined
  const expected = expectedFrom(flags)
  checkProfileFile(flags.out)
  if (program) compileProgram(program)
  const line = await openLine(
    { ...flags, duration: isSimulated ? SIMULATED_S : undefined },
    ProgramKind.Gateway,
    Infinity,
  )

  const checks: Check[] = []
  await untilInterrupted(async ({ signal: stop }) => {
    const examination = new Examination(line, {
      ...expected,
      program,
      role: isSimulated ? "gateway" : undefined,
      overwrite: flags.overwrite,
      stop,
      onCheck: check => {
        checks.push(check)
        if (!flags.json) console.log(linesOf(check))
      },
      onProgress: text => console.error(text),
    })
    await examination.run()

    const { figures, settings, board = "" } = examination
    if (figures)
      writeProfile(
        flags.out,
        figures,
        baseRadioOf(settings),
        isSimulated ? "a simulated board" : printable(board),
      )
    if (flags.json) console.log(JSON.stringify({ checks, figures, profile: figures && flags.out }, null, 2))
    else if (figures) console.log(printable(`Wrote ${flags.out}, for mpmesh sim --radio.`))
    if (stop.aborted) throw new RunError("stopped before the end")
  })
  const failures = checks.filter(check => check.verdict === "failed")
  if (failures.length > 0) throw new RunError(`${counted(failures.length, "check")} failed`)
}

/** A simulated board belongs to no fleet that happens to be in this folder. */
function expectedFrom({
  fleet: named,
  keyFile,
  sim,
}: DoctorFlags): Pick<ExaminationOptions, "fleet" | "fleetFile" | "key"> {
  if (named !== undefined && !existsSync(named)) throw new InputError("no such fleet file", { file: named })
  const fleetFile =
    named !== undefined || sim === undefined ? new FleetFile(named ?? USUAL_FLEET_FILE) : undefined
  const fleet = fleetFile?.read()
  const fingerprint = keyFile === undefined ? fleet?.keyFingerprint : keyFingerprint(readKeyFile(keyFile))
  const source = keyFile ?? named ?? USUAL_FLEET_FILE
  return { fleet, fleetFile, key: fingerprint === undefined ? undefined : { fingerprint, source } }
}

function linesOf({ name, verdict, found, advice }: Check): string {
  const start = `${(verdict === "failed" ? "FAILED" : verdict).padEnd(9)}${name.padEnd(9)}`
  const rest = advice?.split("\n").map(line => " ".repeat(start.length) + line) ?? []
  return [start + found, ...rest].map(printable).join("\n")
}
