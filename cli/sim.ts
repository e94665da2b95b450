import { type Command, Option } from "commander"
import { CPU_NAMES } from "../sim/board/chip/figures.js"
import { PROTOCOLS } from "../sim/protocols.js"
import type { SimFlags } from "../tools/simulate/flags.js"
import { addSetting, addText, numberFrom, positiveNumber, wholeNumber } from "./flags/values.js"
import { bundledNames } from "../files/bundled.js"
import { addBenchOptions } from "./flags/bench.js"

export function addSimCommand(program: Command): void {
  const command = program
    .command("sim")
    .description("run a mesh on virtual boards; flags override the scenario")
    .argument("[scenario]", "a scenario file, or the name of a bundled example")
    .option("--movement <file>", "an ns-2 movement file, in place of the scenario's positions")
    .option("--traffic <file>", "an ns-2 CBR traffic file, in place of the scenario's flows")
    .option("--duration <seconds>", "simulated time (default: until everything has happened)", positiveNumber)
    .option("--radio <name|file>", "espnow (the default), wavelan, or a profile")
    .addOption(new Option("--link <mode>", "how frames reach the next hop").choices(["broadcast", "unicast"]))
    .addOption(
      new Option("--links <file>", "replay a survey log or a K7 trace, in place of geometry").conflicts(
        "movement",
      ),
    )
    .option("--links-channel <n>", "its channel (default: the one with most rows)", wholeNumber(0, 255))
    .option("--links-from <seconds>", "how far into it to start", numberFrom(0, 1e9))
    .option("--protocol <name>", "mp-aomdv (the default), or one of those below")
    .option("--strict", "turn off every refinement that is not in the protocol's paper")
    .addOption(
      new Option("--engine <name>", "real VMs (the default), or the same source in Node").choices([
        "bytecode",
        "native",
      ]),
    )
    .addOption(
      new Option("--cpu <name>", "what computing costs (default: esp32c3, but none on wavelan)").choices(
        CPU_NAMES,
      ),
    )
    .option("--seed <n>", "the same seed gives the same run (default: 1)", wholeNumber(0))
    .option("--program <file>", "run your own program on the boards: its .ts source, or a .devs image")
    .option("--set <name=value>", "a board setting, for every node; may be repeated", addSetting)
    .addOption(new Option("--open", "run without a network key").conflicts("encrypted"))
    .option("--encrypted", "run with a network key")
    .option("--quiet", "hide the boards' consoles")
    .option("--json", "print the summary as one JSON object; consoles go to standard error")
    .option("--report <file.html>", "write a page that replays the run, and opens offline")
    .option("--pcap <file>", "write the air as a capture, for Wireshark or mpmesh decode")
    .option("--trace", "print a line for each protocol event; with --json, to standard error")
    .option("--trace-node <node>", "trace only this id or name; may be repeated", addText)
    .option("--trace-flow <from:to>", "trace only this flow and its routing; may be repeated", addText)
    .addHelpText(
      "after",
      () =>
        `\nProtocols: ${Object.keys(PROTOCOLS).join(", ")}\nBundled examples: ${bundledNames("examples").join(", ")}`,
    )
    .action(async (scenario: string | undefined, flags: SimFlags) => {
      const { simulateScenario } = await import("../tools/simulate/simulate.js")
      await simulateScenario(scenario, flags)
    })
  addBenchOptions(command)
}
