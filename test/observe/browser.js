import { pathToFileURL } from "node:url"
import { chromium } from "playwright-core"
import { afterAll, expect, onTestFinished } from "vitest"
import { needProgram } from "../support/programs.js"

/** A name that would run, or end the page's data, if it were ever taken for markup. */
export const HOSTILE_NAME = `</script><img src=x onerror="console.error('ran')">&amp;`

/** Gives a function that opens a page in Chromium. A test fails if its page logs anything or makes a request. */
export function useBrowser() {
  let browser
  afterAll(() => browser?.close())
  return async (context, file, { hash = "", colorScheme = "light" } = {}) => {
    browser ??= await chromium.launch({ executablePath: needProgram(context, "chromium") })
    const page = await browser.newPage({ viewport: { width: 1280, height: 680 }, colorScheme })
    const url = pathToFileURL(file).href
    const problems = []
    page.on("console", message => problems.push(message.text()))
    page.on("pageerror", error => problems.push(error.stack))
    page.on("request", request => request.url().startsWith(url) || problems.push(request.url()))
    onTestFinished(async () => {
      await page.close()
      expect(problems).toEqual([])
    })
    await page.goto(url + hash)
    await drawn(page)
    return page
  }
}

/** The page draws a change in the next frame, and its size in the one after. */
export function drawn(page) {
  return page.evaluate(() => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done))))
}

export async function textsOf(page, selector) {
  await drawn(page)
  return page.locator(selector).allTextContents()
}

export async function rowsOf(locator) {
  await drawn(locator.page())
  return locator
    .locator("tbody tr")
    .evaluateAll(rows => rows.map(row => [...row.cells].map(cell => cell.textContent)))
}
