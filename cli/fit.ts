import { Option, type Command } from "commander"
import { addText, numberFrom } from "./flags/values.js"
import type { FitFlags } from "../tools/survey/fit/fit-logs.js"

export function addFitCommand(program: Command): void {
  const choice = (flags: string, description: string, choices: string[]) =>
    new Option(flags, description).choices(choices)
  program
    .command("fit")
    .description("fit path loss and delivery to RSSI logs, ours or anyone's")
    .argument("<file...>", "tables (CSV, .xlsx), serial monitor logs, or folders of them")
    .option("--json", "print the fit as one JSON object")
    .option("--plot <file.svg>", "draw the readings and the fit")
    .option("--profile <file.yaml>", "write a radio profile for mpmesh sim --radio")
    .option(
      "--sensitivity <dBm>",
      "correct for readings lost below this, where the log has no losses",
      numberFrom(-126, -1),
    )
    .optionsGroup("For a walk logged with GPS:")
    .option("--origin <lat,lon>", "where the fixed board stood")
    .option("--track <file.gpx>", "where the other board went, if the log has times and no positions")
    .optionsGroup("Where a file is unclear:")
    .option("--rssi-column <column>", "a heading, or a number from 1; or several, as 2,3 or 2-5")
    .option("--distance-column <column>", "a heading, or a number from 1")
    .option("--loss-column <column>", "likewise")
    .option("--delivery-column <column>", "likewise, for the share heard in place of the share lost")
    .addOption(
      choice("--distance-unit <unit>", "of bare numbers (default: m)", [
        "m",
        "cm",
        "mm",
        "km",
        "ft",
        "in",
        "yd",
      ]),
    )
    .addOption(
      choice("--rssi-unit <unit>", "unsigned is dBm without its minus", [
        "dBm",
        "unsigned",
        "dBW",
        "mW",
        "W",
      ]),
    )
    .addOption(choice("--loss-unit <unit>", "of loss or delivery", ["fraction", "percent", "count"]))
    .option("--sheet <name>", "of a workbook, or its number from 1; may be repeated", addText)
    .option("--distances <list>", "one for each file, in order, such as 1,2,5,10")
    .option("--fill-down", "take a blank distance for the one above it")
    .addOption(choice("--delimiter <name>", "between cells", ["comma", "semicolon", "tab", "pipe", "space"]))
    .addOption(choice("--decimal <mark>", "which tells 1,200 from 1.200", ["point", "comma"]))
    .option("--encoding <name>", "the code page of a file that is not Unicode (default: windows-1252)")
    .action(async (files: string[], flags: FitFlags) => {
      const { fitLogFiles } = await import("../tools/survey/fit/fit-logs.js")
      await fitLogFiles(files, flags)
    })
}
