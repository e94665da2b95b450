// The messages of `Feature.Health`: questions from the host about the mesh, and their answers.

export const enum HealthUsb {
  /** The gateway board's own health report, from `UsbAt.Body` on. */
  Own = 0x30,
  Traced = 0x31,
  /** From the host: ask a node, or `EVERYONE`, for its health. */
  Ask = 0xb0,
  /** From the host: probe one path to a node, or all. */
  Trace = 0xb1,
}

export const enum UsbAskAt {
  Node = 5,
  SpreadS = 7,
  End = 9,
}

export const enum TraceAt {
  Number = 5,
  Node = 7,
  /** 0 for a ping. */
  AllPaths = 9,
  End = 10,
}

export const enum TracedAt {
  Number = 5,
  /** In UTF-8: a list of `TracedPath`s, or the reason for failing, as JSON. */
  Json = 7,
}
