import type { Command } from "commander"
import { addLineFlags } from "../usb/line-flags.js"
import type { LogFlags } from "../field/run-log.js"

export function addLogCommand(program: Command): void {
  const command = program
    .command("log")
    .description("log the links of a site from a survey board on USB")
    .option("--out <file>", "the CSV log; rows are only ever appended", "survey.csv")
    .option("--walk", "log each beacon that this board hears, for a walk test")
  addLineFlags(command).action(async (flags: LogFlags) => {
    const { runLog } = await import("../field/run-log.js")
    await runLog(flags)
  })
}
