// Section 10 of RFC 3561 leaves its constants to the deployment. Where ns-2.35's aodv.h has another value
// than the RFC's default, this has ns-2's, since the papers' results were measured with those.

/** The RFC has 1. */
export const TTL_START = 5
export const TTL_INCREMENT = 2
export const TTL_THRESHOLD = 7
export const TIMEOUT_BUFFER = 2
/** Tries across the whole network, after the first. */
export const RREQ_RETRIES = 2
/** The RFC has 40. */
export const NODE_TRAVERSAL_MS = 30
/** ns-2's MAX_RREQ_TIMEOUT. */
export const MAX_REPLY_WAIT_MS = 10_000
/** ns-2's REV_ROUTE_LIFE. The RFC's formula gives a little under 5.6 s. */
export const REVERSE_ROUTE_MS = 6000
export const BLACKLIST_MS = 5600
/** ns-2's delay before a broadcast, at most. */
export const JITTER_MS = 10

/**
 * The RFC remembers each request for 5.6 s. In a congested network a copy can wait longer than that in a queue, and a
 * node that has forgotten the request floods it again. So this is well over what a queue holds.
 */
export const REMEMBERED_REQUESTS = 96

export const MAX_REPAIR_TTL = 10
export const LOCAL_ADD_TTL = 2

export const ALLOWED_HELLO_LOSS = 2
/** Errors in a second. */
export const RERR_RATELIMIT = 10

/** RING_TRAVERSAL_TIME: how long to wait for the reply to a request with this TTL. */
export function ringTraversalMs(ttl: number, hopMs?: number): number {
  return 2 * (hopMs ?? NODE_TRAVERSAL_MS) * (ttl + TIMEOUT_BUFFER)
}
