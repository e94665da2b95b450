// Builds what a board keeps in flash, its program and settings, by having a real runtime store them.

import { type Settings, SETTINGS_PREFIX, SETTINGS_VERSION } from "../../../src/wire/settings.js"
import { InputError, RunError } from "../../../files/errors.js"
import { Command, frameOf, packetsIn } from "./jacdac.js"
import { Vm } from "./vm.js"

/** What one setting's value may take of a Jacdac packet's 236 bytes, beside its name. */
const MAX_VALUE_BYTES = 200

// From the Jacdac specification.
const SETTINGS_SERVICE_CLASS = 0x1107dc4a
const SETTINGS_SET = 0x81

/** The part of the store that is in use. The runtime takes whatever follows as unused. */
export function buildFlashStore(image: Uint8Array, settings: Settings, flashBytes?: number): Buffer {
  let store: Buffer | undefined
  let announcement: Buffer | undefined
  let writes = 0
  const vm = new Vm(
    {
      nowMs: () => 1,
      randomBytes: count => new Uint8Array(count),
      jacdac: frame => (announcement ??= frame),
      flashSaved: saved => {
        store = saved
        writes++
      },
    },
    { flashBytes },
  )
  vm.step()
  const service = announcement && settingsServiceIn(announcement)
  if (!service) throw new RunError("the DeviceScript runtime announced no settings service")
  for (const [index, value] of storedValues(settings).entries()) {
    const before = writes
    const data = Buffer.from(`${SETTINGS_PREFIX}${index}\0${value}`)
    vm.jacdacFrame(frameOf({ ...service, isCommand: true, command: SETTINGS_SET, data }))
    vm.step()
    if (writes === before) throw new RunError("the DeviceScript runtime did not store a setting")
  }
  if (!vm.deploy(image) || !store)
    throw new InputError(`the runtime refused a program of ${image.length} bytes`)
  return store
}

/** The settings as JSON objects, each small enough to store as one value. */
function storedValues(settings: Settings): string[] {
  const groups: object[] = [{ version: SETTINGS_VERSION }]
  const fits = (group: object): boolean => Buffer.byteLength(JSON.stringify(group)) <= MAX_VALUE_BYTES
  for (const [name, value] of Object.entries(settings)) {
    const joined = { ...groups.at(-1), [name]: value }
    if (fits(joined)) groups[groups.length - 1] = joined
    else if (fits({ [name]: value })) groups.push({ [name]: value })
    else throw new InputError(`the setting ${name} is too long to store`)
  }
  return groups.map(group => JSON.stringify(group))
}

/** A device's announcement has flags, and then the class of each service but its first. */
function settingsServiceIn(frame: Buffer): { device: bigint; service: number } | undefined {
  for (const { device, service, command, data } of packetsIn(frame)) {
    if (service !== 0 || command !== Command.Announce) continue
    for (let index = 1; 4 * index < data.length; index++)
      if (data.readUInt32LE(4 * index) === SETTINGS_SERVICE_CLASS) return { device, service: index }
  }
  return undefined
}
