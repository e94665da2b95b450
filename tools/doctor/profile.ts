// The measured figures as a radio profile. One that exists, such as a site's from `mpmesh fit`, keeps its other keys.

import { existsSync, statSync, writeFileSync } from "node:fs"
import { dirname } from "node:path"
import { Document, parseDocument } from "yaml"
import { InputError } from "../../files/errors.js"
import { readTextFile } from "../../files/text-file.js"
import { readYamlFile } from "../../files/yaml-file.js"
import type { CpuFigures } from "../../sim/board/chip/figures.js"
import type { BuiltInRadioName } from "../../sim/radio/built-in.js"
import { PROFILE_VERSION, profileSchema } from "../../sim/radio/profile-file.js"

/** Fails now for what would fail after the examination. */
export function checkProfileFile(file: string): void {
  if (existsSync(file)) readYamlFile(file, profileSchema)
  else if (!statSync(dirname(file), { throwIfNoEntry: false })?.isDirectory())
    throw new InputError("its folder does not exist", { file })
}

/** `source` says what was measured, for a comment. */
export function writeProfile(
  file: string,
  figures: Partial<CpuFigures>,
  base: BuiltInRadioName,
  source: string,
): void {
  const document = existsSync(file) ? openProfile(file) : new Document({ version: PROFILE_VERSION, base })
  for (const [key, value] of Object.entries(figures)) {
    const scalar = document.createNode(value)
    scalar.comment = ` mpmesh doctor, on ${source}`
    document.set(key, scalar)
  }
  writeFileSync(file, document.toString({ lineWidth: 0 }))
}

/** With its comments, unless it is one of the untidy files that only our own reader takes. */
function openProfile(file: string): Document {
  const document = parseDocument(readTextFile(file))
  const isTidy = document.errors.length === 0 && profileSchema.safeParse(document.toJS()).success
  return isTidy ? document : new Document(readYamlFile(file, profileSchema))
}
