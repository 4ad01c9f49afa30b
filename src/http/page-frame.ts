import { createHash } from "node:crypto"

/** Shows the markup that the page sends, without the elements that could reach a host, and reports its height. */
const script = `addEventListener("message", ({ source, data }) => {
  if (source !== parent) return
  const template = document.createElement("template")
  template.innerHTML = data
  for (const element of template.content.querySelectorAll("link, meta, base, iframe, object, embed")) element.remove()
  for (const link of template.content.querySelectorAll("a, area"))
    for (const name of ["href", "xlink:href"]) link.removeAttribute(name)
  document.body.replaceChildren(template.content)
  new ResizeObserver(() => parent.postMessage(document.documentElement.offsetHeight, "*")).observe(document.body)
})`

/** The frame for HTML and SVG values. It has no origin, and runs no script but ours. */
export const frame = {
  html: `<!doctype html><meta charset="utf-8"><title>Value</title><body style="font: 14px system-ui, sans-serif"><script>${script}</script>`,
  policy: [
    "sandbox allow-scripts",
    "default-src 'none'",
    `script-src 'sha256-${createHash("sha256").update(script).digest("base64")}'`,
    "style-src 'unsafe-inline'",
    "img-src data:",
    "form-action 'none'",
    "base-uri 'none'",
    "frame-ancestors 'self'",
  ].join("; "),
}
