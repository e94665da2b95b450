import type { Campaign } from "./campaign.js"
import type { NodeResult } from "./target.js"

/** An update that is ready to run, on real boards or simulated ones. */
export interface Session {
  campaign: Campaign
  run(stop: AbortSignal): Promise<void>
  /** The nodes whose new program has thrown since it confirmed itself. Only a simulation sees that. */
  readonly lateCrashes?: Set<number>
  /** Keeps the outcomes, if there is a fleet file. */
  record?(nodes: NodeResult[]): Promise<void>
}
