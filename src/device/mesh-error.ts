/** A send, ping or traceroute has failed. docs/api.md lists the reasons. */
export class MeshError extends Error {
  constructor(readonly reason: string) {
    super(reason)
    this.name = "MeshError"
  }
}
