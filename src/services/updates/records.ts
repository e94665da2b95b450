// What the updater and the bridge's program slots say to each other. See docs/updates.md.
// boards/espnow/update/slot_records.h has the same numbers, and test/updates/vectors.js holds the two together.

export const enum SlotRecord {
  /** Answered by a State. */
  Inquire = 0x10,
  /** Has the fields of a Piece, and puts its bytes in the bridge's one page of RAM. */
  Stage = 0x11,
  /** Has that page checked and, if it is the owner's, written. Answered by a State. */
  Commit = 0x12,
  /** Has the fields of a Piece up to its index. Answered by a Piece. */
  Read = 0x13,
  /** Restarts the board into the new program, on trial. Answered by a State if it is not due. */
  Install = 0x14,
  /** Ends a trial well. Answered by a State. */
  Confirm = 0x15,
  State = 0x90,
  Piece = 0x91,
}

/** Where the fields of each of these records begin. */
export const SLOT_BODY = 3

export const enum InquireAt {
  /** Whom the bridge is to look for among a release's targets. */
  Node = 3,
  End = 5,
}

export const enum CommitAt {
  Page = 3,
  End = 4,
}

/** The body of a State. */
export const enum StateField {
  /** 32 bits: of the newest release that the board has taken. It takes only higher ones. */
  Serial = 0,
  /** How many of its pages the board has. They come in order, and the manifest is page 0. */
  Held = 4,
  Pages = 5,
  Phase = 6,
  /** Of the record that this answers. */
  Refusal = 7,
  /** The gateway through which the release came. */
  Home = 8,
  /** 32 bits: names the program that is running. */
  Version = 10,
  End = 14,
}

/** The body of a Piece. */
export const enum PieceField {
  Serial = 0,
  Page = 4,
  Index = 5,
  /** How many pieces the page has; 0 if the board does not have the one that was asked for. */
  Count = 6,
  Bytes = 7,
}

/** A page is one sector of flash. A piece is what fits a sealed frame. */
export const PAGE_BYTES = 4096
export const PIECE_BYTES = 200
/** A bit for each of the 21 pieces of a whole page. */
export const ALL_PIECES = 0x1fffff

/** Where a board stands with its newest release. From `Offered` on, its home is to hear of it. */
export const enum Phase {
  /** The board has no slots: it has the first bridge, no public key, or too large a program. */
  NeedsUsb = 0,
  /** It has no release, or not all of one. */
  Lacking = 1,
  /** The release is for other boards. */
  Carrying = 2,
  /** The release orders this board to install it. */
  Due = 3,
  OnTrial = 4,
  /** The release names this board, but gives no order, or has the program that it runs. */
  Offered = 5,
  Updated = 6,
  /** These three say why the old program is back. */
  Threw = 7,
  Unheard = 8,
  KeptRestarting = 9,
}

export const enum Refusal {
  None = 0,
  /** The manifest was not signed with the board's key. */
  Forged = 1,
  /** Its serial number is not above the board's. */
  Older = 2,
  /** The page is not the one that the manifest names. */
  Altered = 3,
  Malformed = 4,
  /** Out of order, or during a trial. */
  Untimely = 5,
}
