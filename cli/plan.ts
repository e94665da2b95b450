import type { Command } from "commander"
import { wholeNumber } from "./flags/values.js"
import type { PlanFlags } from "../tools/survey/plan/plan-site.js"

export function addPlanCommand(program: Command): void {
  program
    .command("plan")
    .description("find the weak spots of a site, from a survey log, positions or a scenario")
    .argument(
      "<file>",
      "a log or a K7 trace; positions (CSV, GPX, KML, GeoJSON); a scenario, or an example's name",
    )
    .option("--sink <id>", "where the data go (default: where a scenario sends them)", wholeNumber(0, 0xfffe))
    .option(
      "--radio <name|profile.yaml>",
      "whose threshold and range to use (default: the scenario's, or espnow)",
    )
    .option("--strict", "give MP by the paper's formula")
    .option("--channel <n>", "of a log with several (default: the one with most rows)", wholeNumber(0, 255))
    .option("--seed <n>", "of the shadowing, and a scenario's layout", wholeNumber(0))
    .option("--json", "print the plan as one JSON object")
    .option("--report <file.html>", "also write the plan as a page with a map")
    .action(async (file: string, flags: PlanFlags) => {
      const { planFromFile } = await import("../tools/survey/plan/plan-site.js")
      await planFromFile(file, flags)
    })
}
