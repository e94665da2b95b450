// The text of a file of positions, or of a track.

import { LineDecoder } from "../decoder.js"
import { InputError } from "../errors.js"
import { MIB, readTextFile } from "../text-file.js"
import { isZip, unzip } from "../zip.js"

/** Once unpacked. Such a file is read whole. */
export const MAX_MAP_BYTES = 16 * MIB

/** A KMZ gives its KML. XML is decoded as it declares, unless it is UTF-8 after all. */
export function readMapText(file: string, onWarning: (warning: string) => void): string {
  const zipped = isZip(file) ? kmlIn(file) : undefined
  const decode = (options: { codePage?: string; onWarning?: typeof onWarning }) =>
    zipped
      ? new LineDecoder(file, options).write(zipped, true)
      : readTextFile(file, { ...options, maxBytes: MAX_MAP_BYTES })
  let guessed: string | undefined
  const text = decode({ onWarning: warning => (guessed = warning) })
  if (!guessed) return text
  const codePage = /^\s*<\?xml[^>]*encoding\s*=\s*["'](?!utf)([\w-]+)/i.exec(text)?.[1]
  if (codePage) return decode({ codePage })
  onWarning(guessed)
  return text
}

function kmlIn(file: string): Buffer {
  const [kml] = Object.values(unzip(file, /\.kml$/i, MAX_MAP_BYTES))
  if (kml) return Buffer.from(kml)
  throw new InputError(
    "this is a zip archive or a workbook, and no KMZ: unpack it, or save the sheet as CSV",
    { file },
  )
}
