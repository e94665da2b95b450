/**
 * `mpmesh flash`, `image` and `update` compile a program with this set, for boards that are to take updates. So any
 * program stays updatable with no change to its source, and one that is only simulated does not pay for it.
 */
export const LINKS_UPDATER = false
