/** Where in a user's file a problem lies. */
export interface Place {
  file: string
  line?: number
}

/** The user's input is wrong. The command line prints the message and exits with 2. */
export class InputError extends Error {
  override name = "InputError"

  constructor(cause: string, place?: Place) {
    super(place ? `${place.file}${place.line ? `:${place.line}` : ""}: ${cause}` : cause)
  }
}

/** The input was sound but the work failed. The command line prints the message and exits with 1. */
export class RunError extends Error {
  override name = "RunError"
}
