import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { gzipSync } from "node:zlib"
import fc from "fast-check"
import iconv from "iconv-lite"
import { describe, expect, test } from "vitest"
import { Random } from "../../sim/random.js"
import { LineDecoder, MAX_LINE_BYTES } from "../../files/decoder.js"
import { readTextFile, streamTextFile } from "../../files/text-file.js"
import { scratchFile, scratchFolder } from "../support/programs.js"

const TEXT = "distance,rssi,note\n1,-40,café at 20°\n".repeat(60)

const SAVED_AS = {
  "UTF-8": Buffer.from(TEXT),
  "UTF-8 with a mark": iconv.encode(TEXT, "utf8", { addBOM: true }),
  "UTF-16 with a mark": iconv.encode(TEXT.replaceAll("\n", "\r\n"), "utf-16le", { addBOM: true }),
  "UTF-16 with none": iconv.encode(TEXT, "utf-16le"),
  "big-endian UTF-16": iconv.encode(TEXT, "utf-16be"),
  "UTF-32": iconv.encode(TEXT, "utf-32le", { addBOM: true }),
  "Windows-1252 with Ctrl-Z": iconv.encode(TEXT.replaceAll("\n", "\r\n") + "\x1a", "windows-1252"),
  "old Mac line endings": Buffer.from(TEXT.replaceAll("\n", "\r")),
}

async function streamed(path, options) {
  let text = ""
  for await (const piece of streamTextFile(path, options)) text += piece
  return text
}

describe.each([
  ["whole", async (path, options) => readTextFile(path, options)],
  ["streamed", streamed],
])("a file read %s", (_, read) => {
  test.each(Object.entries(SAVED_AS))("%s, gzipped or not", async (_, bytes) => {
    expect(await read(scratchFile("log", bytes))).toBe(TEXT)
    expect(await read(scratchFile("log", gzipSync(bytes)))).toBe(TEXT)
  })

  test("warns once of a guessed code page, and takes a named one", async () => {
    const path = scratchFile("log", iconv.encode("note\nполе\nлес\n", "windows-1251"))
    const warnings = []
    await read(path, { onWarning: message => warnings.push(message) })
    expect(warnings).toEqual([expect.stringContaining("log:2: not UTF-8")])
    expect(await read(path, { codePage: "windows-1251" })).toBe("note\nполе\nлес\n")
  })

  test.each([
    ["binary data", new Random(1, "junk").bytes(3000)],
    ["binary data", Buffer.alloc(3000)],
    ["save the sheet as CSV", Buffer.from("PK\x03\x04rest")],
    ["cut short", gzipSync(TEXT).subarray(0, 40)],
    ["larger than the limit of 5000 bytes", Buffer.from(TEXT.repeat(3))],
    ["larger than the limit of 5000 bytes", gzipSync(TEXT.repeat(100))],
  ])("is refused: %s", async (cause, bytes) => {
    await expect(read(scratchFile("log", bytes), { maxBytes: 5000 })).rejects.toMatchObject({
      name: "InputError",
      message: expect.stringMatching(`log: .*${cause}`),
    })
  })

  test("may be missing, a folder or empty", async () => {
    const folder = scratchFolder()
    await expect(read(join(folder, "log"))).rejects.toThrow("log: no such file")
    await expect(read(folder)).rejects.toThrow("a folder, not a file")
    writeFileSync(join(folder, "log"), "")
    expect(await read(join(folder, "log"))).toBe("")
  })
})

test("where the bytes are cut makes no difference", () => {
  const cuts = fc.array(fc.integer({ min: 1, max: 90 }), { minLength: 1 })
  const property = fc.property(fc.constantFrom(...Object.values(SAVED_AS)), cuts, (bytes, sizes) => {
    const decoder = new LineDecoder("log")
    let text = ""
    for (let at = 0, i = 0; at < bytes.length; i++)
      text += decoder.write(bytes.subarray(at, (at += sizes[i % sizes.length])))
    expect(text + decoder.write(Buffer.alloc(0), true)).toBe(TEXT)
  })
  fc.assert(property, { seed: 1 })
})

test("a stream refuses a line without end", async () => {
  const path = scratchFile("log", "one\n" + "x".repeat(MAX_LINE_BYTES + 1))
  await expect(streamed(path)).rejects.toThrow("log:2: this line is longer")
})
