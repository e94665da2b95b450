import { startMesh, toJson } from "mp-aomdv"

const mesh = await startMesh()
mesh.onMessage(message => console.log(message.payload.toString("hex")))
if (mesh.id === 2) {
  await mesh.sendReliable(1, toJson({ unit: "°C", größe: ["日本", "🌡"], path: "C:\\u00c2\n\u0001" }))
}
