import { existsSync, readdirSync, readFileSync } from "node:fs"
import { dirname, join, relative } from "node:path"
import { expect, test } from "vitest"
import { references } from "../scripts/references/index.ts"
import { repository } from "./support/folders.ts"

const read = (path: string) => readFileSync(join(repository, path), "utf8").replaceAll("\r\n", "\n")
const proseOf = (page: string) => read(page).replace(/^```.*?^```/gms, "")
const pages = readdirSync(join(repository, "docs"), { recursive: true, encoding: "utf8" })
  .filter((name) => name.endsWith(".md"))
  .map((name) => join("docs", name))

const linksOf = (page: string) =>
  Array.from(proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g), ([, path, anchor]) => ({
    target: path ? relative(repository, join(repository, dirname(page), path)) : page,
    anchor,
  }))

const anchorsOf = (page: string) =>
  Array.from(proseOf(page).matchAll(/^#+ (.*)/gm), ([, title]) =>
    title!
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  )

test.each(Object.entries(references()))("%s is what the declarations give", (path, text) => {
  expect(read(path), "run npm run docs").toBe(text)
  expect(text.match(/^\|.* \|  \|$/gm), "these need a description").toBeNull()
})

test("the README links every page", () => {
  expect(linksOf("README.md").map(({ target }) => target)).toEqual(expect.arrayContaining(pages))
})

test("every link leads to a file, and to a heading of it", () => {
  const broken = ["README.md", ...pages].flatMap((page) =>
    linksOf(page)
      .filter(
        ({ target, anchor }) =>
          !existsSync(join(repository, target)) || (anchor && !anchorsOf(target).includes(anchor)),
      )
      .map(({ target, anchor }) => `${page}: ${target}#${anchor}`),
  )
  expect(broken).toEqual([])
})
