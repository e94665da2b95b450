import { chromium } from "playwright-core"
import { afterAll, expect, onTestFinished } from "vitest"
import { needProgram } from "../support/programs.js"

/** Gives a function that opens a live page in Chromium. A test fails if a script of its page throws or logs. */
export function useLivePage() {
  let browser
  afterAll(() => browser?.close())
  return async (context, url) => {
    browser ??= await chromium.launch({ executablePath: needProgram(context, "chromium") })
    const page = await browser.newPage({ viewport: { width: 1280, height: 720 } })
    page.setDefaultTimeout(90_000)
    const problems = []
    // Chromium itself logs each request that fails, as while the gateway is away.
    page.on(
      "console",
      message => message.text().startsWith("Failed to load") || problems.push(message.text()),
    )
    page.on("pageerror", error => problems.push(error.stack))
    onTestFinished(async () => {
      await page.close()
      expect(problems).toEqual([])
    })
    await page.goto(url)
    return page
  }
}

export const rowOf = (page, id) =>
  page.locator(".nodes tbody tr", { has: page.locator(`td:first-child:text-is("${id}")`) })
export const figureOf = (page, label) => page.locator(`[data-figure="${label}"] dd`).textContent()
