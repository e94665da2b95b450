import { expect, test } from "vitest"
import { csvLine } from "../../files/csv-cell.js"

test("negative numbers stay numbers, and blanks stay blank", () => {
  expect(csvLine([-70.5, undefined, "door"])).toBe("-70.5,,door\n")
})

test.each([
  ["=1+1", "'=1+1"],
  ["-3 dB behind the shed", "'-3 dB behind the shed"],
  ["\t@SUM(A1)", "' @SUM(A1)"],
  ["＝1", "'＝1"],
  ["two\r\nlines", "two lines"],
  ['a "wall", wet', '"a ""wall"", wet"'],
  ["gate;=1+1", '"gate;=1+1"'],
])("%j stays text", (text, cell) => {
  expect(csvLine([text])).toBe(`${cell}\n`)
})
