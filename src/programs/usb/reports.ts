// What a gateway board tells its host of reports.

import { UsbAt } from "./messages.js"

export const enum ReportsType {
  /** Its ages are as of the message's clock. That the host takes it means that it is safe. */
  Batch = 0x10,
}

export const enum BatchMessageAt {
  Batch = UsbAt.Body,
}
