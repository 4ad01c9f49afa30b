import { type TestController, type TestItem, type TestItemCollection, Uri } from "vscode"
import type { Target, TestState } from "../../../src/lsp/protocol.ts"
import { startOf } from "./coverage.ts"

export type Leaf = { readonly item: TestItem; readonly test: TestState }

/** The Testing view's items: projects, their files, and those files' tests. */
export class TestTree {
  readonly #controller: TestController
  #targets = new Map<TestItem, Target>()
  #leaves = new Map<TestItem, Leaf>()

  constructor(controller: TestController) {
    this.#controller = controller
  }

  /** Returns the tests that are new, or whose state has changed. */
  update(tests: readonly TestState[]): Leaf[] {
    const [earlier, earlierItems] = [this.#leaves, [...this.#targets.keys()]]
    this.#targets = new Map()
    this.#leaves = new Map()
    for (const test of tests) {
      const { project, name, definedAt, heldBy } = test
      const uri = definedAt && Uri.parse(definedAt.uri)
      const file = uri?.path.split("/").at(-1) ?? ""
      let parent = this.#keep(this.#controller.items, project, project, { project })
      if (uri) parent = this.#keep(parent.children, uri.toString(), file, { uri: uri.toString() }, uri)
      const item = this.#keep(parent.children, name, labelOf(name, file), { project, name, uri: uri?.toString() }, uri)
      if (definedAt && item.range?.start.line !== definedAt.line) item.range = startOf(definedAt.line)
      item.description = heldBy && `policy: ${heldBy}`
      this.#leaves.set(item, { item, test })
    }
    for (const item of earlierItems)
      if (!this.#targets.has(item)) (item.parent?.children ?? this.#controller.items).delete(item.id)
    return [...this.#leaves.values()].filter(({ item, test }) => stateOf(earlier.get(item)?.test) !== stateOf(test))
  }

  /** The tests at or under these items, or all. */
  leavesOf(items: readonly TestItem[] | undefined): Leaf[] {
    const isUnder = (item: TestItem | undefined): boolean =>
      !!item && (!items || items.includes(item) || isUnder(item.parent))
    return [...this.#leaves.values()].filter(({ item }) => isUnder(item))
  }

  targetsOf(items: readonly TestItem[] | undefined): Target[] {
    const chosen = items ?? Array.from(this.#controller.items, ([, item]) => item)
    // A project is found by one of its files, since a window may have several solutions.
    return chosen.map((item) => ({ uri: this.leavesOf([item])[0]?.test.definedAt?.uri, ...this.#targets.get(item) }))
  }

  #keep(among: TestItemCollection, key: string, label: string, target: Target, uri?: Uri): TestItem {
    // VS Code joins ids with the null character.
    const id = key.replaceAll("\0", "\\0")
    const known = among.get(id)
    const item = known ?? this.#controller.createTestItem(id, label, uri)
    if (!known) among.add(item)
    this.#targets.set(item, target)
    return item
  }
}

/** Less the namespace and module, where the file's name already tells them. */
function labelOf(name: string, file: string): string {
  const module = `${file.replace(/\.\w+$/, "")}.`
  const start = `.${name}`.indexOf(`.${module}`)
  return (start < 0 ? name : name.slice(start + module.length)).replace(/\s+/g, " ")
}

function stateOf(test: TestState | undefined): string {
  return JSON.stringify([test?.outcome, test?.message, test?.failedAt])
}
