// The little that the simulator reads in a compiled program.

import { readFileSync, statSync } from "node:fs"
import { InputError } from "../../../files/errors.js"
import { ASCII_NAME, FunctionAt, HeaderAt, NAME_TABLE_MASK } from "./image-layout.js"
import { Vm } from "./vm.js"

const MAGIC = Buffer.from("DevS\nn)\xf1", "latin1")
/** What the flash store of a board holds. */
const MAX_IMAGE_BYTES = 225_152

/** The stack's mark on a function that runs only under a simulator. */
const OBSERVER_SUFFIX = "ForSimulator"
/** The first release had no such mark, and wrote all its reports here. */
const FIRST_RELEASE_OBSERVER = "note"

/** Where the descriptors of the functions that report to a simulator are, from the start of the image. */
export function observersIn(image: Buffer): number[] {
  const functions = descriptorsIn(image)
  const marked = functions.filter(at => nameOf(image, at).endsWith(OBSERVER_SUFFIX))
  return marked.length > 0 ? marked : functions.filter(at => nameOf(image, at) === FIRST_RELEASE_OBSERVER)
}

export function functionNamesIn(image: Buffer): string[] {
  return descriptorsIn(image).map(at => nameOf(image, at))
}

export function isImagePath(path: string): boolean {
  return path.toLowerCase().endsWith(".devs")
}

/** Reads a `.devs` file, and has the runtime check it. */
export function readImage(file: string): Buffer {
  const stats = statSync(file, { throwIfNoEntry: false })
  if (!stats?.isFile()) throw new InputError("no such program", { file })
  if (stats.size > MAX_IMAGE_BYTES)
    throw new InputError(`a board holds ${MAX_IMAGE_BYTES} bytes of program, not ${stats.size}`, { file })
  const image = readFileSync(file)
  if (image.length < HeaderAt.End || !image.subarray(0, MAGIC.length).equals(MAGIC))
    throw new InputError("this is not an image that `devs build` made", { file })
  if (!new Vm({ nowMs: () => 1, randomBytes: count => new Uint8Array(count) }).verifies(image))
    throw new InputError("this image is damaged, or is for another version of DeviceScript", { file })
  return image
}

function descriptorsIn(image: Buffer): number[] {
  const start = image.readUInt32LE(HeaderAt.Functions)
  const length = image.readUInt32LE(HeaderAt.Functions + 4) / FunctionAt.End
  return Array.from({ length }, (_, index) => start + index * FunctionAt.End)
}

function nameOf(image: Buffer, descriptor: number): string {
  const name = image.readUInt16LE(descriptor + FunctionAt.Name)
  // The other tables have no names of ours.
  if ((name & NAME_TABLE_MASK) !== ASCII_NAME) return ""
  const entry = image.readUInt32LE(HeaderAt.AsciiStrings) + 2 * (name - ASCII_NAME)
  const at = image.readUInt32LE(HeaderAt.StringData) + image.readUInt16LE(entry)
  return image.toString("latin1", at, image.indexOf(0, at))
}
