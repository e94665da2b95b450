import { expect, test } from "vitest"
import { z } from "zod"
import { formatVersion } from "../../files/schema.js"
import { readYamlFile } from "../../files/yaml-file.js"
import { scratchFile } from "../support/programs.js"

const schema = z.strictObject({
  version: formatVersion(1),
  duration: z.number().positive().optional(),
  link: z.enum(["broadcast", "unicast"]).optional(),
  nodes: z.union([z.array(z.strictObject({ id: z.int(), rssi: z.number().optional() })), z.int()]).optional(),
})

const read = text => readYamlFile(scratchFile("a.yaml", text), schema)

test("reads aliases, merges, pasted spaces and a typeset minus", () => {
  expect(read("nodes:\n\u00a0\u00a0- &n { id: 1, rssi: \u221270 }\n  - { <<: *n, id: 2 }").nodes).toEqual([
    { id: 1, rssi: -70 },
    { id: 2, rssi: -70 },
  ])
})

test("reads numbers in quotes, inside a Markdown fence", () => {
  expect(read('```yaml\nduration: "1.5"\nnodes: [{ id: "7" }]\n```')).toEqual({
    duration: 1.5,
    nodes: [{ id: 7 }],
  })
})

const bomb = Array.from({ length: 12 }, (_, i) => `a${i + 1}: &a${i + 1} [${Array(9).fill(`*a${i}`)}]`)

test.each([
  ["link: unicast\nduraton: 5", 'a.yaml:2: duraton: unknown key; did you mean "duration"?'],
  ["colour: red", "a.yaml:1: colour: unknown key; choose from version, duration, link, nodes"],
  ["\nduration: -5", "a.yaml:2: duration: must be more than 0, found -5"],
  ["duration: 1,5", 'expected a number, found "1,5"; write a decimal point'],
  ["duration: .nan", "a.yaml:1: duration: expected a number, found NaN"],
  ["link: unicats", 'a.yaml:1: link: "unicats" is not known; did you mean "unicast"?'],
  ["nodes:\n  - id: 1\n  - rssi: 3", "a.yaml:3: nodes[1].id: this is missing"],
  ["nodes:\n  - id: 1\n  - id: 2\n    rsi: 3", 'a.yaml:4: nodes[1].rsi: unknown key; did you mean "rssi"?'],
  ["nodes: [{ id:1 }]", "put a space after the colon"],
  ["nodes: many", 'a.yaml:1: nodes: expected a list or a number, found "many"'],
  ["nodes:\n\t- id: 1", "a.yaml:2: this line is indented with a tab"],
  ["duration: 1\nduration: 2", 'a.yaml:2: the key "duration" is given twice'],
  ["duration: 1\n---\nduration: 2", "a.yaml:2: a second YAML document"],
  ["future: 1\nversion: 2", "a.yaml:2: version: this file is of a later version"],
  ["# nothing\n", "a.yaml: the file is empty"],
  ["nodes: &n [*n]", 'a.yaml:1: the alias "n" has no finished anchor'],
  [["a0: &a0 x", ...bomb].join("\n"), "a.yaml:8: aliases expand this to more than the limit"],
  ["nodes: " + "[".repeat(9000) + "]".repeat(9000), "nested too deeply"],
])("problem %# names its line and cause", (text, message) => {
  expect(() => read(text)).toThrow(message)
})
