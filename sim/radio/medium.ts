import { Random } from "../random.js"
import type { LinkChange } from "../scenario/types.js"
import { type Scheduler, US_PER_S } from "../scheduler.js"
import type { Air, Station, StationListener, Transmission } from "./air.js"
import { type AirSpec, Links } from "./links.js"
import { Mac } from "./mac.js"
import type { RadioProfile } from "./profile.js"
import type { Channel, Transceiver } from "./transceiver.js"

/** The one channel that a scenario's nodes share. */
export function createAir(scheduler: Scheduler, scenario: AirSpec): Air {
  return new Medium(scheduler, scenario)
}

class Medium implements Air, Channel {
  readonly radio: RadioProfile
  readonly links: Links
  readonly transceivers: (Transceiver | undefined)[]
  onTransmission?: (transmission: Transmission) => void
  private readonly seed: number

  constructor(
    readonly scheduler: Scheduler,
    spec: AirSpec,
  ) {
    this.radio = spec.radio
    this.seed = spec.seed
    this.links = new Links(spec)
    this.transceivers = spec.nodes.map(() => undefined)
  }

  attach(id: number, listener: StationListener): Station {
    const place = this.links.placeOf(id)
    if (this.transceivers[place]) throw new Error(`node ${id} has a station already`)
    const mac = new Mac(this, id, new Random(this.seed, `station ${id}`), listener)
    this.transceivers[place] = mac.transceiver
    return mac
  }

  changeLink(change: LinkChange): void {
    this.links.change(this.scheduler.now / US_PER_S, change)
  }

  meanRssiDbm(from: number, to: number): number {
    const links = this.links
    return links.meanDbm(links.placeOf(from), links.placeOf(to), this.scheduler.now / US_PER_S)
  }
}
