import { basename, dirname, parse, relative, resolve, sep } from "node:path"
import { METRES_PER, type DistanceUnit } from "../../../../files/table/cells.js"
import { lengthsIn } from "../shape/lengths.js"

const BARE = /^(?:d|dist|distance|rssi)?[ _-]?(\d+(?:[.,]\d+)?)$/i
const TITLE = /^\W*dist(?:ance)?\W+(\d.*)/i

/**
 * The one distance of a file that has no column for it: from a title such as "Distance: 5 m", or else the name of its
 * sheet, file or folder, such as rssi_2.5m.csv or 150cm/log.txt. Folders count up to `top`, the one that the user named.
 * A number with no unit may count runs, so it needs `unit`.
 */
export function namedDistanceM(
  file: string,
  title: readonly string[],
  { unit, sheet = "", top = dirname(file) }: { unit?: DistanceUnit; sheet?: string; top?: string } = {},
): number | undefined {
  const name = parse(file.replace(/\.gz$/i, "")).base.replace(/\.[a-z]+$/i, "")
  const folders = [basename(resolve(top)), ...relative(top, dirname(file)).split(sep)].reverse()
  const titled = title.map(line => TITLE.exec(line)?.[1] ?? "")
  for (const text of [...titled, sheet, ...(file ? [name, ...folders] : [])]) {
    const found = lengthsIn(text)
    if (!found || found.length > 1) return undefined
    const [digits, stated = unit] = found[0]?.split(" ") ?? [BARE.exec(text)?.[1]]
    if (digits && stated) return Number(digits.replace(",", ".")) * METRES_PER[stated as DistanceUnit]
  }
  return undefined
}
