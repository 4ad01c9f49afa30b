import { readFile } from "node:fs/promises"
import { join } from "node:path"
import { type Context, Hono } from "hono"
import { z } from "zod"
import { packageDirectory } from "../base/paths.ts"
import { uiOperations } from "../ui/core/effects.ts"
import type { Http, Serving } from "./app.ts"
import { Refusal } from "./failure.ts"
import { bearerOf } from "./guard.ts"
import { readInput } from "./input.ts"
import { frame } from "./page-frame.ts"
import { isPageKey, newPageKey } from "./page-key.ts"

type Answer = (context: Context<Http>, serving: Serving) => Promise<Response>

const page = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>fslive</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="page.css">
<script type="module" src="page.js"></script>
<div id="root"></div>
</html>`

const policy = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "connect-src 'self'",
  "frame-src 'self'",
  "img-src data:",
  "form-action 'none'",
  "base-uri 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
].join("; ")

const bundles = { "page.js": "text/javascript", "page.css": "text/css" }
const signIn = z.object({ ticket: z.string().max(100) })
/** Anyone may send this request. */
const signInBytes = 1024

/** The browser UI. It signs in with a header and no cookie, since a cookie goes to every port of a host. */
export function pageRoutes(serving: Serving, answer: Answer): Hono<Http> {
  const { token, services } = serving
  const operations = serving.operations.filter(({ name }) => uiOperations.some((allowed) => allowed === name))
  const routes = new Hono<Http>()
  routes.use((context, next) => {
    context.header("Content-Security-Policy", policy)
    context.header("Referrer-Policy", "no-referrer")
    context.header("Cross-Origin-Opener-Policy", "same-origin")
    context.header("Cross-Origin-Resource-Policy", "same-origin")
    return next()
  })
  routes.get("/", (context) => context.html(page))
  routes.get("/frame", (context) => context.html(frame.html, 200, { "Content-Security-Policy": frame.policy }))
  for (const [name, type] of Object.entries(bundles))
    routes.get(`/${name}`, async (context) =>
      context.body(await readFile(join(packageDirectory(), "dist", name)), 200, {
        "Content-Type": `${type}; charset=utf-8`,
      }),
    )
  routes.post("/sign-in", async (context) => {
    const { ticket } = (await readInput(context.env.incoming, signIn, signInBytes)) as z.output<typeof signIn>
    const place = services.signIns.redeem(ticket)
    if (!place) throw new Refusal(401, "This link has been used, or has expired. Run fslive gui for a new one.")
    return context.json({ key: newPageKey(token), place })
  })
  // The routes above are open to anyone. All that follows needs a key.
  routes.use((context, next) => {
    if (isPageKey(bearerOf(context.req.header("Authorization")), token)) return next()
    throw new Refusal(401, "This page is not signed in. Run fslive gui for a new link.")
  })
  routes.post("/api/:name", (context) => answer(context, { ...serving, operations }))
  return routes
}
