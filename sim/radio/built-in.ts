import { ESP32_C3 } from "../board/chip/figures.js"
import type { RadioProfile } from "./profile.js"

const dbmOfWatts = (watts: number): number => 10 * Math.log10(watts * 1000)

// Phy/WirelessPhy and Antenna/OmniAntenna in ns-2.35's ns-default.tcl.
const WAVELAN_TX_DBM = dbmOfWatts(0.28183815)
const WAVELAN_THRESHOLD_DBM = dbmOfWatts(3.652e-10)
const WAVELAN_WAVELENGTH_M = 3e8 / 914e6
const WAVELAN_ANTENNA_HEIGHT_M = 1.5

/** The papers' radio, as ns-2.35 models it: 250 m of range, 550 m of carrier sense. */
const wavelan: RadioProfile = {
  ...ESP32_C3,
  name: "wavelan",
  maxPayload: 1500,
  processingDelayUs: 50, // ns-2's link layer takes 25 µs up and 25 µs down
  driverDelayUs: 50,
  defaults: {
    link: "unicast",
    cpu: "none",
    encrypted: false,
    settings: { thresholdDbm: WAVELAN_THRESHOLD_DBM, fadeMarginDb: 0, queueFrames: 50 },
  },

  rssiAt1mDbm: WAVELAN_TX_DBM + 20 * Math.log10(WAVELAN_WAVELENGTH_M / (4 * Math.PI)),
  exponent: 2,
  crossoverM: (4 * Math.PI * WAVELAN_ANTENNA_HEIGHT_M ** 2) / WAVELAN_WAVELENGTH_M,
  sigmaDb: 0,
  shadowingM: 50,
  fadingDb: 0,
  fadingS: 1,

  thresholdDbm: WAVELAN_THRESHOLD_DBM,
  curveWidthDb: 0,
  senseDbm: dbmOfWatts(1.559e-11),
  captureDb: 10,
  lateCapture: false,
  rssiNoiseDb: 0,
  rssiStepDb: 0,

  dataRateMbps: 2,
  basicRateMbps: 1,
  headerBytes: 34, // ns-2 always counts four addresses
  rtsCts: true,
  retries: 3, // ns-2's long retry limit, 4, counts the first try
  senseDelayUs: 1, // light takes 1 µs over 300 m
  peers: Infinity,
  peerSwapUs: 0,
}

/** ESP-NOW at 1 Mb/s over an open field. No figure here was measured on a board. */
const espnow: RadioProfile = {
  ...ESP32_C3,
  name: "espnow",
  maxPayload: 250, // ESP_NOW_MAX_DATA_LEN
  processingDelayUs: 2000, // a guess
  defaults: {
    link: "broadcast",
    cpu: "esp32c3",
    encrypted: true,
    settings: { thresholdDbm: -97, fadeMarginDb: 8, queueFrames: 16 },
  },

  rssiAt1mDbm: -20.7, // +19.5 dBm, less the first metre of free space at 2.44 GHz
  exponent: 3.04, // fitted to Espressif's outdoor test: about 100% at 150 m, 60% at 300 m
  crossoverM: Infinity,
  sigmaDb: 3, // this and the next three are guesses
  shadowingM: 50,
  fadingDb: 2,
  fadingS: 1,

  thresholdDbm: -97, // the ESP32-WROOM-32's sensitivity
  curveWidthDb: 1, // this and the next four are guesses
  senseDbm: -100,
  captureDb: 10,
  lateCapture: true,
  rssiNoiseDb: 1,
  rssiStepDb: 1, // rx_ctrl->rssi is a whole number

  dataRateMbps: 1,
  basicRateMbps: 1,
  headerBytes: 43, // a vendor-specific action frame
  rtsCts: false,
  retries: 5, // sources give 5, 11 and 31
  senseDelayUs: 15, // 802.11's aCCATime for DSSS
  peers: 20, // ESP_NOW_MAX_TOTAL_PEER_NUM
  peerSwapUs: 200, // a guess
}

const espnowForest: RadioProfile = {
  ...espnow,
  name: "espnow-forest",
  exponent: 3.7, // fitted to Espressif's outdoor test: under 50% at 125 m
  sigmaDb: 5, // guesses
  shadowingM: 20,
  fadingDb: 3,
}

const espnowLongRange: RadioProfile = {
  ...espnow,
  name: "espnow-long-range",
  defaults: { ...espnow.defaults, settings: { ...espnow.defaults.settings, thresholdDbm: -110 } },
  thresholdDbm: -110, // fitted to Espressif's outdoor test: about 100% at 450 m
  senseDbm: -113,
  dataRateMbps: 0.25, // WIFI_PHY_RATE_LORA_250K
  basicRateMbps: 0.25,
}

export const BUILT_IN_RADIOS = {
  espnow,
  "espnow-forest": espnowForest,
  "espnow-long-range": espnowLongRange,
  wavelan,
}

export type BuiltInRadioName = keyof typeof BUILT_IN_RADIOS
