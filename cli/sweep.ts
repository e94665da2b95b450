import { type Command, InvalidArgumentError, Option } from "commander"
import type { Shard } from "../tools/sweep/plan.js"
import { wholeNumber } from "./flags/values.js"
import { bundledNames } from "../files/bundled.js"
import type { SweepFlags } from "../tools/sweep/conduct.js"

export function addSweepCommand(program: Command): void {
  program
    .command("sweep")
    .description("run a study: a scenario varied over protocols, parameters and seeds")
    .argument("<study>", "a study file, or the name of a bundled one")
    .option("--out <folder>", "where runs, tables and plots go (default: out/NAME)")
    .option("--jobs <n>", "runs at once (default: one for each core)", wholeNumber(1, 1024))
    .option("--seeds <n>", "use seeds 1 to n, in place of the study's", wholeNumber(1))
    .addOption(
      new Option("--shard <i/n>", "make only the i-th of n shares of the runs, from 1")
        .argParser(parseShard)
        .conflicts(["merge", "json"]),
    )
    .option("--merge [folders...]", "run nothing: gather the runs in --out and in these folders, and report")
    .option("--partial", "write tables and plots even though runs are missing")
    .addOption(new Option("--fresh", "make again the runs that are stored").conflicts("merge"))
    .addOption(
      new Option("--dry-run", "check the study, and list the runs that are still to make").conflicts([
        "merge",
        "json",
      ]),
    )
    .option("--json", "print the results as one JSON object")
    .addOption(
      new Option("--report <file.html>", "also write the plots and means as one page").conflicts([
        "shard",
        "dryRun",
      ]),
    )
    .addHelpText("after", () => `\nBundled studies: ${bundledNames("studies").join(", ")}`)
    .action(async (study: string, flags: SweepFlags) => {
      const { sweep } = await import("../tools/sweep/conduct.js")
      await sweep(study, flags)
    })
}

function parseShard(text: string): Shard {
  const [index, count] = /^(\d+)\/(\d+)$/.exec(text)?.slice(1).map(Number) ?? []
  if (index >= 1 && index <= count) return { index, count }
  throw new InvalidArgumentError("It takes I/N, with I from 1 to N, such as 2/8.")
}
