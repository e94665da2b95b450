import { readdirSync, readFileSync } from "node:fs"
import { InputError } from "../../files/errors.js"
import { packagePath } from "../../files/package.js"
import { quote, suggest } from "../../files/wording.js"
import { runDevs } from "./devs.js"

export interface Board {
  id: string
  chip: Chip
  /** Where `devs` must run to know this board. */
  folder: string
}

export interface Chip {
  name: string
  /** What an image for this chip has in its header: `esp_chip_id_t` in ESP-IDF. */
  imageId: number
  /** Where the bootloader, and so a whole runtime, starts: `binFlashOffset` in the runtime's arch.json. */
  runtimeOffset: number
}

/** By DeviceScript's `archId`. */
export const CHIPS: Record<string, Chip> = {
  esp32: { name: "ESP32", imageId: 0, runtimeOffset: 0x1000 },
  esp32s2: { name: "ESP32-S2", imageId: 2, runtimeOffset: 0x1000 },
  esp32c3: { name: "ESP32-C3", imageId: 5, runtimeOffset: 0 },
  esp32s3: { name: "ESP32-S3", imageId: 9, runtimeOffset: 0 },
}

/** It can be a gateway or a surveyor as it is sold. */
export const RECOMMENDED_BOARD = "mesh_esp32c3_supermini"

const SUFFIX = ".board.json"

/** One of this package's boards, one of DeviceScript's, or one in the current project's `boards/`. */
export async function findBoard(id: string | undefined): Promise<Board> {
  const boards = ownBoards()
  if (id === undefined)
    throw new InputError(
      `say which board this is with --board; ${boards.map(own => own.id).join(", ")} are built in, and ${RECOMMENDED_BOARD} can take any role`,
    )
  if (!boards.some(board => board.id === id)) boards.push(...(await devsBoards()))
  const found = boards.find(board => board.id === id)
  if (found) return found
  throw new InputError(
    `unknown board ${quote(id)}; ${suggest(id, [...new Set(boards.map(board => board.id))])}`,
  )
}

function ownBoards(): Board[] {
  const files = readdirSync(packagePath("boards")).filter(file => file.endsWith(SUFFIX))
  return files.map(file => ({
    id: file.slice(0, -SUFFIX.length),
    chip: CHIPS[JSON.parse(readFileSync(packagePath("boards", file), "utf8")).archId],
    folder: packagePath(),
  }))
}

/** `devs` lists its boards only in its help, under a heading for each chip. */
async function devsBoards(): Promise<Board[]> {
  const folder = process.cwd()
  const { output } = await runDevs(["flash", "esp32", "--help"], { cwd: folder })
  return Object.values(CHIPS).flatMap(chip => {
    const section = new RegExp(`^ +${chip.name}:\\n(?: +--board .*\\n)+`, "m").exec(output)?.[0] ?? ""
    return [...section.matchAll(/--board (\w+)/g)].map(([, id]) => ({ id, chip, folder }))
  })
}
