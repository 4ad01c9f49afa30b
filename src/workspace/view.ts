import type { Source } from "../compiler/host.ts"
import { type Answer, type Asked, needsOnlySyntax, type Question } from "../compiler/subject.ts"
import { argumentsOf, type WarmCompiler } from "../compiler/warm-compiler.ts"
import type { Project, Solution } from "../projects/project.ts"
import type { Images } from "./images.ts"
import { inputsKeyOf, type Snapshot, sourcesOf } from "./snapshot.ts"
import type { References, SolutionCompiler } from "./solution-compiler.ts"

type Parts = {
  readonly warm: WarmCompiler
  readonly compiler: SolutionCompiler
  readonly images: Images
  /** Waits for the disk's compile, and then compiles the snapshot if the project's references are other ones. */
  readonly settle: (project: Project) => Promise<References>
}

/** One state of the sources, to ask the compiler about. A question waits only for the projects that its own references. */
export class View {
  readonly solution: Solution
  readonly #snapshot: Snapshot
  readonly #parts: Parts

  constructor(snapshot: Snapshot, parts: Parts) {
    this.solution = snapshot.loaded.solution
    this.#snapshot = snapshot
    this.#parts = parts
  }

  sourcesOf(project: Project): Source[] {
    return sourcesOf(this.#snapshot, project).filter(({ content }) => content)
  }

  /** False when a project that it references has errors, so that an older build stands in, or none. */
  async hasItsReferences(project: Project): Promise<boolean> {
    return (await this.#referencesOf(project)).areCurrent
  }

  async ask<Name extends Question>(
    project: Project,
    path: string,
    name: Name,
    asked: Asked<Name>,
    signal: AbortSignal,
  ): Promise<Answer<Name>> {
    const { warm, compiler, images } = this.#parts
    const { images: references } = needsOnlySyntax(name)
      ? compiler.referencesOf(this.#snapshot, project)
      : await this.#referencesOf(project)
    const subject = {
      project: project.id,
      directory: project.directory,
      arguments: argumentsOf({ project, references }),
      inputsKey: inputsKeyOf(this.#snapshot, project),
      sources: this.sourcesOf(project),
      path,
    }
    return images.reading(references, () => warm.ask(this.solution.sdk, name, subject, asked, signal))
  }

  async #referencesOf(project: Project): Promise<References> {
    const known = this.#parts.compiler.referencesOf(this.#snapshot, project)
    return known.isSettled ? known : this.#parts.settle(project)
  }
}
