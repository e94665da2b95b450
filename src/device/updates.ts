import { Updater } from "../services/updates/updater.js"
import type { Driver } from "./driver.js"

/** Exists once the mesh has started, in a program that links it. */
export let updater: Updater

export function startUpdater(driver: Driver): void {
  updater = new Updater(driver.node)
  driver.node.attach(updater)
  driver.poll()
}
