import type { LinkSpec } from "../scenario/types.js"
import { BUILT_IN_RADIOS } from "./built-in.js"
import { buildRadio } from "./profile-file.js"
import type { RadioProfile } from "./profile.js"
import { deliveryChance } from "./propagation.js"

/**
 * The radio on which to run a list of links, with a warning if some are too weak for the one asked for.
 * People write the RSSI that their boards report, such as -80 dBm, and wavelan is deaf below -64.4 dBm.
 * So the built-in wavelan then gets ESP-NOW's threshold. Any other radio stays as it is.
 */
export function suitRadioToLinks(
  radio: RadioProfile,
  links: readonly LinkSpec[] = [],
): { radio: RadioProfile; warning?: string } {
  const dead = links.find(link => deliveryChance(radio, link.rssi) === 0)
  if (!dead) return { radio }
  const problem =
    `the link from ${dead.from} to ${dead.to}, at ${dead.rssi} dBm, ` +
    `is below the ${radio.thresholdDbm.toFixed(1)} dBm that ${radio.name} needs`
  const { thresholdDbm } = BUILT_IN_RADIOS.espnow
  if (radio !== BUILT_IN_RADIOS.wavelan || !links.some(isMeantForBoards))
    return { radio, warning: `${problem}, so it starts out carrying nothing` }
  return {
    radio: buildRadio({ base: "wavelan", thresholdDbm }),
    warning: `${problem}, so this run lowers that threshold to ${thresholdDbm} dBm; a profile file with "base: wavelan" keeps it`,
  }
}

const isMeantForBoards = ({ rssi }: LinkSpec): boolean =>
  rssi < BUILT_IN_RADIOS.wavelan.thresholdDbm && rssi >= BUILT_IN_RADIOS.espnow.thresholdDbm
