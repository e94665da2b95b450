// The messages of `Feature.Time`, with which the host reads the board's clock and tells it what that means in UTC.

import { UsbAt } from "./messages.js"

export const enum TimeUsb {
  /** A Sync, sent straight back, and so stamped with the board's clock. */
  Echo = 0x40,
  /** From the host. */
  Sync = 0xc0,
}

export const enum SyncAt {
  /** 32 bits that mean something to the host alone. */
  Serial = UsbAt.Body,
  /** A Sync ends here until the host has read the board's clock. */
  Bare = UsbAt.Body + 4,
  /** 32 bits of the board's clock, and the UTC at which it read that. */
  Clock = UsbAt.Body + 4,
  Utc = UsbAt.Body + 8,
  End = UsbAt.Body + 16,
}
