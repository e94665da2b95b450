// Builds what a board keeps in flash, its program and settings, by having a real runtime store them.

import { type Settings, SETTINGS_PREFIX, SETTINGS_VERSION } from "../../../src/wire/settings.js"
import { InputError, RunError } from "../../../files/errors.js"
import { Vm } from "./vm.js"

/** What one setting's value may take of a Jacdac packet's 236 bytes, beside its name. */
const MAX_VALUE_BYTES = 200

// From the Jacdac specification.
const SETTINGS_SERVICE_CLASS = 0x1107dc4a
const SETTINGS_SET = 0x81
const FLAG_COMMAND = 1
const enum JacdacAt {
  Crc = 0,
  Size = 2,
  Flags = 3,
  Device = 4,
  PayloadSize = 12,
  Service = 13,
  Command = 14,
  Payload = 16,
}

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
  const service = announcement ? settingsServiceIn(announcement) : -1
  if (!announcement || service < 0)
    throw new RunError("the DeviceScript runtime announced no settings service")
  for (const [index, value] of storedValues(settings).entries()) {
    const before = writes
    vm.jacdacFrame(
      command(announcement, service, SETTINGS_SET, Buffer.from(`${SETTINGS_PREFIX}${index}\0${value}`)),
    )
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

/** A device's announcement is the control service's command 0: flags, then each further service's class. */
function settingsServiceIn(frame: Buffer): number {
  for (let at: number = JacdacAt.PayloadSize; at + 4 <= frame.length; at += 4 + ((frame[at] + 3) & ~3)) {
    if (frame[at + 1] !== 0 || frame.readUInt16LE(at + 2) !== 0) continue
    for (let service = 1; 4 * service < frame[at]; service++) {
      if (frame.readUInt32LE(at + 4 + 4 * service) === SETTINGS_SERVICE_CLASS) return service
    }
  }
  return -1
}

function command(announcement: Buffer, service: number, code: number, payload: Buffer): Buffer {
  const frame = Buffer.alloc(JacdacAt.Payload + ((payload.length + 3) & ~3))
  frame[JacdacAt.Size] = frame.length - JacdacAt.PayloadSize
  frame[JacdacAt.Flags] = FLAG_COMMAND
  announcement.copy(frame, JacdacAt.Device, JacdacAt.Device, JacdacAt.PayloadSize)
  frame[JacdacAt.PayloadSize] = payload.length
  frame[JacdacAt.Service] = service
  frame.writeUInt16LE(code, JacdacAt.Command)
  payload.copy(frame, JacdacAt.Payload)
  frame.writeUInt16LE(crc16(frame.subarray(JacdacAt.Size)), JacdacAt.Crc)
  return frame
}

/** CRC-16/CCITT-FALSE. jacdac-ts has one, but takes longer to load than a small run takes in all. */
export function crc16(bytes: Buffer): number {
  let crc = 0xffff
  for (const byte of bytes) {
    crc ^= byte << 8
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff
  }
  return crc
}
