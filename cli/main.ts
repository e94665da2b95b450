import { Command, CommanderError } from "commander"
import { InputError } from "../files/errors.js"
import { packageVersion } from "../files/package.js"
import { addDecodeCommand } from "./decode.js"
import { addDoctorCommand } from "./doctor.js"
import { addFitCommand } from "./fit.js"
import { addGatewayCommand } from "./gateway.js"
import { addFlashCommand } from "./flash.js"
import { addImageCommand } from "./image.js"
import { addKeygenCommand } from "./keygen.js"
import { addLogCommand } from "./log.js"
import { addPlanCommand } from "./plan.js"
import { addSimCommand } from "./sim.js"
import { addSweepCommand } from "./sweep.js"
import { addUpdateCommand } from "./update.js"

const EXIT_FAILED = 1
const EXIT_BAD_INPUT = 2

/** Each adds one command. They load their heavy parts only when run, so that the others start quickly. */
const COMMANDS: ((program: Command) => void)[] = [
  addSimCommand,
  addSweepCommand,
  addDecodeCommand,
  addKeygenCommand,
  addImageCommand,
  addFlashCommand,
  addDoctorCommand,
  addFitCommand,
  addLogCommand,
  addPlanCommand,
  addGatewayCommand,
  addUpdateCommand,
]

const program = new Command("mpmesh")
  .description("Simulate, provision and observe MP-AOMDV meshes of ESP32 boards")
  .version(packageVersion())
  .exitOverride()
for (const add of COMMANDS) add(program)

// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error
  process.exit()
})

try {
  await program.parseAsync()
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : EXIT_BAD_INPUT
  } else {
    const failure = error instanceof Error ? error : new Error(String(error))
    console.error(`mpmesh: ${process.env.MPMESH_DEBUG ? failure.stack : failure.message}`)
    process.exitCode = error instanceof InputError ? EXIT_BAD_INPUT : EXIT_FAILED
  }
}
