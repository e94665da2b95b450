import { expect, test } from "vitest"
import { packagePath } from "../../files/package.js"
import { defineScenario, simulate } from "../../sim/index.js"

test("toJson sends text beyond ASCII as it was written, up to the longest message", () => {
  const lines = []
  const program = packagePath("test", "messaging", "json.ts")
  simulate(defineScenario({ duration: 4, program, links: [{ from: 1, to: 2 }] }), {
    onEvent: event => event.type === "console" && lines.push(event.line),
  })
  expect(lines.map(line => JSON.parse(Buffer.from(line, "hex").toString()))).toEqual([
    { unit: "°C", größe: ["日本", "🌡"], path: "C:\\u00c2\n\u0001" },
    [1.5, null, null, null, true, {}, [], { é: '"ü\\\t' }],
    ...["abcd", "жж", "é1 "].map(letters => [4096 + '{"text":""}'.length, `${letters}"}`]),
  ])
})
