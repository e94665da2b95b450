// What survey boards say on the air. Numbers are little-endian.

/** Each beacon and report begins with "S", for survey, and the version. Others are ignored. */
export const SURVEY_MAGIC = 0x53
export const SURVEY_VERSION = 1

/** Each board sends one beacon in every period of this length, at a random moment within it. */
export const BEACON_MS = 500

export const enum SurveyAt {
  Magic = 0,
  Version = 1,
}

export const enum BeaconAt {
  /** Drawn at each start, so that a new count is not taken for lost beacons. */
  Boot = 2,
  Number = 4,
  /** The board that takes reports, as far as the sender knows; `EVERYONE` for none. */
  Collector = 6,
  /** Goes up by one each time that another board takes over, and wraps. */
  Term = 8,
  End = 10,
}

export const enum SurveyReportAt {
  /** 1 when each entry is one beacon heard, or a run of lost ones. */
  Walk = 2,
  /** The low 16 bits of the reporter's uptime in ms. */
  Clock = 3,
  Entries = 5,
}

/** Every field has 16 bits. */
export const enum EntryAt {
  Sender = 0,
  Heard = 2,
  Lost = 4,
  /** Signed, in `RSSI_PER_DB`: the mean of those heard. */
  Rssi = 6,
  /** The link's cost, as routing/mp.ts has it; `MAX_COST` if the router does not know the sender. */
  Cost = 8,
  /** When, on the report's clock. */
  Clock = 10,
  End = 12,
}

export function isSurveyData(bytes: Buffer, leastLength: number): boolean {
  return (
    bytes.length >= leastLength &&
    bytes[SurveyAt.Magic] === SURVEY_MAGIC &&
    bytes[SurveyAt.Version] === SURVEY_VERSION
  )
}

export function newSurveyData(size: number): Buffer {
  const bytes = Buffer.alloc(size)
  bytes[SurveyAt.Magic] = SURVEY_MAGIC
  bytes[SurveyAt.Version] = SURVEY_VERSION
  return bytes
}
