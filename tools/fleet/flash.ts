import { RunError } from "../../files/errors.js"
import { printable } from "../../files/wording.js"
import type { FlashFlags } from "./flags.js"
import { doubtsAboutBoard } from "./board-facts.js"
import { findBoard } from "./catalog.js"
import { enrol, type Enrolment } from "./enrol.js"
import { findEsptool, findPort, type FlashResult, writeFlash } from "./flasher.js"
import { FleetFile, timestamp } from "./fleet.js"
import { buildNodeStore, describeNode, doubtsAbout, type NodePlan } from "./node-image.js"
import { hex, joinPieces, readRuntime, type Runtime } from "./runtime-file.js"
import { STORE_OFFSET } from "./store.js"
import { sayIfUsbOnly, updateFacts } from "./update/provision.js"

export async function flashBoard(program: string | undefined, flags: FlashFlags): Promise<void> {
  const file = new FleetFile(flags.fleet)
  // All that can fail comes first, on a rehearsal, so that a mistake takes no id.
  const rehearsal = enrol(file, program, flags)
  const board = await findBoard(rehearsal.entry.board)
  for (const doubt of doubtsAboutBoard(board, rehearsal.plan.role, rehearsal.plan.settings))
    console.error(`warning: ${doubt}`)
  const runtimeFile = flags.runtime ?? file.fromFile(rehearsal.fleet.runtimes[board.id])
  const runtime = runtimeFile === undefined ? undefined : readRuntime(runtimeFile, board)
  const to = flags.dryRun
    ? undefined
    : { port: await findPort(flags.port), baud: flags.baud, esptool: findEsptool(flags.esptool) }
  let store = buildNodeStore(rehearsal.plan)
  for (const doubt of [...doubtsAbout(rehearsal.plan), ...doubtsAboutRuntime(rehearsal.plan, runtime)])
    console.error(`warning: ${doubt}`)
  sayIfUsbOnly(flags, rehearsal.plan.owner, store)

  if (!to) {
    console.log(describeNode(rehearsal.plan))
    if (runtime) console.log(printable(`Would write ${runtimeFile} at ${hex(runtime.offset)}.`))
    console.log(
      `Would write program and settings at ${hex(STORE_OFFSET)}, to ${board.id} on ${flags.port ?? "the board's port"}.`,
    )
    console.log(`Would record node ${rehearsal.plan.id} in ${file.file}. Nothing was changed.`)
    return
  }

  // The id is taken before the write: a run that dies halfway may have left it on the board.
  const enrolment = await file.locked(() => {
    const enrolment = enrol(file, program, { ...flags, board: board.id })
    if (enrolment.isFirst) file.create(enrolment.fleet)
    if (!enrolment.replaced) file.setNode(enrolment.entry.id, enrolment.entry)
    return enrolment
  })
  const { plan } = enrolment
  if (describeNode(plan) !== describeNode(rehearsal.plan)) store = buildNodeStore(plan)
  console.log(describeNode(plan))

  const result = await writeFlash(board, joinPieces(store, runtime), to)
  await file.locked(() => {
    if (result.ok) Object.assign(enrolment.entry, updateFacts(store))
    record(file, enrolment, result)
    if (result.ok && plan.owner?.file) file.setOwner(plan.owner.publicKey, plan.owner.file)
    if (result.ok && flags.runtime) file.set(["runtimes", board.id], file.toFile(flags.runtime))
  })
  if (!result.ok) throw failure(plan.id, result)
  console.log(`Flashed node ${plan.id} on ${to.port}, and recorded it in ${file.file}.`)
}

function doubtsAboutRuntime({ settings }: NodePlan, runtime: Runtime | undefined): string[] {
  if (!runtime) return ["no --runtime, so the board must have one already"]
  if (runtime.hasBridge || settings.benchHost) return []
  return ["this runtime lacks the ESP-NOW bridge, so the board will have no radio; see docs/bridge.md"]
}

function record(
  file: FleetFile,
  { entry, replaced, isFirst }: Enrolment,
  { ok, touched, mac }: FlashResult,
): void {
  const nodes = file.read()?.nodes ?? []
  if (touched) {
    const flashed = ok ? timestamp() : undefined
    file.setNode(entry.id, { ...entry, mac, flashed })
    const before = mac && nodes.findLast(node => node.mac === mac && node.id !== entry.id)
    if (before) console.error(`warning: this board was node ${before.id}, an id that stays taken`)
    if (mac && replaced?.mac && replaced.mac !== mac)
      console.error(
        printable(`warning: the board ${replaced.mac} also has the id ${entry.id}; keep it switched off`),
      )
  } else if (isFirst && nodes.length === 1) {
    file.remove()
  } else if (!replaced) {
    file.setNode(entry.id, undefined)
  }
}

function failure(id: number, { touched }: FlashResult): RunError {
  return new RunError(
    touched
      ? `flashing stopped partway; try again with --node-id ${id} --replace, and perhaps --baud 115200`
      : "nothing was written; close other programs on the port, hold BOOT while plugging the board in, and try again",
  )
}
