import type { Command } from "commander"
import { addLineFlags } from "./flags/line.js"
import type { DoctorFlags } from "../tools/doctor/doctor.js"

export function addDoctorCommand(program: Command): void {
  const command = program
    .command("doctor")
    .description("check a board on USB, say what to do about each failure, and time it for the simulator")
    .argument("[program.ts]", "the source of the board's program, if the fleet file does not name it")
    .option("--out <file>", "the radio profile to write, or to add to", "measured.yaml")
    .option(
      "--fleet <file>",
      "the fleet that the board should belong to (default: fleet.yaml, if there is one)",
    )
    .option("--key-file <file>", "the key that it should have (default: the fleet's)")
    .option("--overwrite", "go on even if the board's program cannot be put back afterwards")
    .option("--json", "print the checks and the figures as JSON")
  addLineFlags(command, { timed: false }).action(async (file: string | undefined, flags: DoctorFlags) => {
    const { runDoctor } = await import("../tools/doctor/doctor.js")
    await runDoctor(file, flags)
  })
}
