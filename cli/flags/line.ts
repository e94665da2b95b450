import { Option, type Command } from "commander"
import { positiveNumber, wholeNumber } from "./values.js"

/** The flags that choose a board, real or simulated. A command that ends by itself is not `timed`. */
export function addLineFlags(command: Command, { timed = true } = {}): Command {
  const speed = (text: string): number => (text === "max" ? Infinity : positiveNumber(text))
  command
    .optionsGroup("The board:")
    .option("--port <path>", "its serial port (default: the one ESP32 on USB)")
  if (timed)
    command.option(
      "--duration <seconds>",
      "stop after this long (default: at Ctrl-C, or the scenario's end)",
      positiveNumber,
    )
  return command
    .addOption(
      new Option("--sim <scenario>", "a simulated one, in a scenario file or bundled example").conflicts(
        "port",
      ),
    )
    .option(
      "--node <id>",
      "with --sim: the node on USB (default: the sink, or else the first)",
      wholeNumber(0, 0xfffe),
    )
    .option("--speed <factor>", 'with --sim: simulated seconds in each real one, or "max"', speed)
    .option("--seed <n>", "with --sim: in place of the scenario's", wholeNumber(0))
    .option("--radio <name|file>", "with --sim: likewise")
}
