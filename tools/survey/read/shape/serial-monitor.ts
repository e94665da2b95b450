// What a serial monitor, or a board's own logging, puts around each line that a sketch prints.

export const CLOCK = String.raw`(?:\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d:\d\d(?:[.,]\d+)?`
/** Colours, whose escape character some editors drop or show as a symbol. */
const COLOUR = /(?:[\p{Cc}␛](?<![\t\n]))?\[[01](?:;\d\d)?m/gu
/** Arduino's and PlatformIO's monitors; terminals such as minicom; idf.py monitor --timestamps. */
const MONITOR = new RegExp(
  String.raw`^(?:(${CLOCK}) -?>(?: |$)|\[(${CLOCK})\](?: |$|(?=\[))|(${CLOCK}) (?=[EWIDV] \())`,
)
/** ESP_LOGI; the Arduino core's log_i; ESPHome. */
const LOGGER = new RegExp(
  String.raw`^(?:[EWIDV] \((\d+|${CLOCK})\) [^:]{1,40}: ?|(?:\[ *(\d+)\])?\[[EWIDV]\]\[[^\]]{1,60}\](?: \w+\(\))?: )`,
)
/** ESP-IDF's Wi-Fi driver prints the RSSI of an access point as it joins. It alone has no space after its tag. */
const WIFI_DRIVER = /^[EWIDV] \([\d:.]+\) wifi:\S/

export interface Printed {
  /** What the sketch printed. */
  text: string
  /** When, as a cell would hold it; "" if the line does not say. */
  time: string
}

export function printedIn(line: string): Printed {
  const plain = line.replace(COLOUR, "")
  const monitor = MONITOR.exec(plain)
  const rest = plain.slice(monitor?.[0].length)
  const logger = LOGGER.exec(rest)
  const time = monitor?.slice(1).find(Boolean) ?? logger?.slice(1).find(Boolean) ?? ""
  return {
    text: WIFI_DRIVER.test(rest) ? "" : rest.slice(logger?.[0].length),
    time: /^\d+$/.test(time) ? `${time} ms` : time,
  }
}
