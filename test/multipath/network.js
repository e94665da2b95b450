import { Transcript } from "../support/transcript.js"

/** `pairs` is such as "SA AD". It starts once the nodes have been up long enough for relays to answer. */
export function network(protocol, pairs, scenario = {}) {
  const links = Object.fromEntries(pairs.split(" ").map(pair => [pair, 0.5]))
  const transcript = new Transcript(links, { protocol, ...scenario })
  transcript.run(10)
  return transcript
}

/** A node's next hops, primary first: "A C". */
export const nextHops = (net, from, to) => net.paths(from, to).replace(/ [\d.]+,?/g, "")

/** The nodes that one more message passes: "S A D". */
export function track(net, from, to) {
  net.send(from, to)
  const hops = net.run(0.5, /DATA|receives/).split("\n")
  return hops.map(line => line[0]).join(" ")
}
