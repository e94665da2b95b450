import type { Command } from "commander"
import { addLineFlags } from "./flags/line.js"
import type { LogFlags } from "../tools/survey/log/log-survey.js"

export function addLogCommand(program: Command): void {
  const command = program
    .command("log")
    .description("log the links of a site from a survey board on USB")
    .option("--out <file>", "the CSV log; rows are only ever appended", "survey.csv")
    .option("--walk", "log each beacon that this board hears, for a walk test")
  addLineFlags(command).action(async (flags: LogFlags) => {
    const { logFromBoard } = await import("../tools/survey/log/log-survey.js")
    await logFromBoard(flags)
  })
}
