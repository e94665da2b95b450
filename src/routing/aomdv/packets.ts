// What OAOMDV adds to AODV's packets. AOMDV's own field, the first hop, is the label that every packet has.

export const enum OaomdvKind {
  ReplyAck = 24,
}

/** A Reply from the target itself. */
export const enum AckedRrepAt {
  /** The label of the request's copy that this answers. */
  Ack = 27,
  End = 29,
}

/** An advert of the source. Its own label is the paper's "last rphop". */
export const enum RrepAckAt {
  /** The paper's "last fphop": the label of the path to follow. */
  ForwardLabel = 25,
  End = 27,
}

export function ackOf(reply: Buffer): number {
  return reply.getAt(AckedRrepAt.Ack, "u16")
}

export function setAck(reply: Buffer, label: number): void {
  reply.setAt(AckedRrepAt.Ack, "u16", label)
}

export function forwardLabelOf(ack: Buffer): number {
  return ack.getAt(RrepAckAt.ForwardLabel, "u16")
}

export function setForwardLabel(ack: Buffer, label: number): void {
  ack.setAt(RrepAckAt.ForwardLabel, "u16", label)
}
