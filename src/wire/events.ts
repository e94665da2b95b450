// What a node counts and, under a simulator, reports in Event records. The comments name fields a, b and c.

export const enum Note {
  /** target, message id, length; the bytes are the message. */
  Sent = 0,
  /** target, Reason, length. */
  Refused = 1,
  /** origin, message id; the bytes are the message. */
  Received = 2,
  /** target, message id, Reason or 0 for delivered. Ends every reliable message. */
  Settled = 3,
  /** origin, message id, next hop. The origin reports its own first hop too. */
  Forwarded = 4,
  /** origin, message id, Reason. */
  Dropped = 5,
  /** target. */
  Discovery = 6,
  /** target, old next hop, new next hop. */
  Switched = 7,
  /** neighbour. */
  LinkBroken = 8,
  /** sender. Too short, of another version, or sealed when we are open or the reverse. */
  Malformed = 9,
  /** sender. Altered, or sealed with another key. */
  Forged = 10,
  /** sender. Authentic, but not known to be fresh. */
  Replayed = 11,
  /** the id that two boards have. */
  IdConflict = 12,
  /** The radio refused a frame, never reported on one, or closed its socket. */
  RadioFault = 13,
  /** destination, uptime, bytes for each path; the bytes are the route's row. Only in detail. */
  Route = 14,
  /** neighbour, smoothed RSSI, link cost. Only in detail. */
  Neighbour = 15,
  Count = 16,
  /** Not counted from here on. boot, number, Form; the bytes are a reading that has entered the backlog. */
  Taken = Count,
  /** boot, number, Reason or 0 for confirmed. The readings below that number have left the backlog. */
  Forgotten = 17,
  /** the first number that was news or -1, milliseconds to add to the ages; the bytes are a batch that is safe. */
  Collected = 18,
  /** The node takes readings to report from now on. */
  Reporting = 19,
  /** origin, message id, seconds for which its packet may wait here for a leaf. */
  Kept = 20,
}

/** Why a message or a packet went no further. */
export const enum Reason {
  NoRoute = 1,
  QueueFull = 2,
  LinkBroken = 3,
  TooManyHops = 4,
  /** It waited too long for the air. */
  Stale = 5,
  TooLarge = 6,
  BadTarget = 7,
  /** No receipt came in time. It may still have arrived. */
  Timeout = 8,
  /** The receiver has no room for it just now. */
  ReceiverBusy = 9,
  /** The receiver has restarted, and cannot tell whether it had the message before. */
  ReceiverRestarted = 10,
  /** Some of its parts never came. */
  Incomplete = 11,
  /** It is too far behind the sender's later messages to be told from a duplicate. */
  Late = 12,
  RateLimited = 13,
  /** This node is about to restart. */
  Restarting = 14,
}

/** In the order of `Reason`, from 1. */
export function reasonName(reason: Reason): string {
  return [
    "noRoute",
    "queueFull",
    "linkBroken",
    "tooManyHops",
    "stale",
    "tooLarge",
    "badTarget",
    "timeout",
    "receiverBusy",
    "receiverRestarted",
    "incomplete",
    "late",
    "rateLimited",
    "restarting",
  ][reason - 1]
}
