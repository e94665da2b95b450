import { startMesh, toJson } from "mp-aomdv"

const mesh = await startMesh()
mesh.onMessage(message => console.log(message.payload.toString("hex")))
if (mesh.id === 2) {
  await mesh.sendReliable(1, toJson({ unit: "°C", größe: ["日本", "🌡"], path: "C:\\u00c2\n\u0001" }))
  await mesh.sendReliable(
    1,
    toJson([1.5, NaN, undefined, null, true, {}, [], { é: '"ü\\\t', no: undefined }]),
  )
  for (const letters of ["abcd", "жж", "é1 "]) await mesh.sendReliable(1, toJson(sizeAndEnd(letters)))
}

/** Of the JSON of a text of 4,096 bytes. */
function sizeAndEnd(text: string): unknown[] {
  for (let i = 0; i < 10; i++) text += text
  const bytes = Buffer.from(toJson({ text }))
  return [bytes.length, bytes.slice(bytes.length - 6).toString()]
}
