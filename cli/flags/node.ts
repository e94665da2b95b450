// The flags that `image` and `flash` share.

import { type Command, Option } from "commander"
import { addSensor, SENSOR_KINDS } from "../../sim/board/sensors/choice.js"
import { PROTOCOLS } from "../../sim/protocols.js"
import { MAX_NODE_ID, ROLES } from "../../tools/fleet/flags.js"
import { addSetting, wholeNumber } from "./values.js"

export function addNodeOptions(command: Command): Command {
  return command
    .argument("[program.ts]", "your own DeviceScript program, in place of the stock one")
    .option("--board <id>", "such as mesh_esp32c3_supermini; DeviceScript's own ids work too")
    .option("--node-id <n>", `0 to ${MAX_NODE_ID}`, wholeNumber(0, MAX_NODE_ID))
    .option("--key-file <file>", "the mesh's key, from mpmesh keygen")
    .option("--signing-key <file>", "whose updates the board takes (default: the one beside the mesh's key)")
    .option("--no-updates", "let the board take none over the mesh")
    .addOption(new Option("--role <role>", "what the node does (default: sensor)").choices(ROLES))
    .option("--sink <id>", "the node that a sensor reports to", wholeNumber(0, MAX_NODE_ID))
    .option("--sensor <name>", `${Object.keys(SENSOR_KINDS).join(", ")}; may be repeated`, addSensor)
    .option("--channel <n>", "the Wi-Fi channel, the same on every board (default: 1)", wholeNumber(1, 14))
    .addOption(new Option("--protocol <name>", "the same on every board").choices(Object.keys(PROTOCOLS)))
    .option("--set <name=value>", "any other board setting; may be repeated", addSetting)
    .option("--wifi <ssid>", "for bench mode: a network to join, with its password in $WIFI_PWD")
}
