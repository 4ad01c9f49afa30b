import type { z } from "zod"
import type { Questions } from "../protocol/questions.ts"
import type { Source } from "./host.ts"

/** The file that a question is about, and all that its answer depends on. */
export type Subject = Omit<z.infer<Questions["parse"]["params"]>["subject"], "sources"> & {
  readonly sources: readonly Source[]
}

export type Question = keyof Questions
export type Asked<Name extends Question> = Omit<z.infer<Questions[Name]["params"]>, "subject">
export type Answer<Name extends Question> = z.infer<Questions[Name]["result"]>

/** Whether the answer comes from the file's own text, whatever the other files say. */
export function needsOnlySyntax(name: Question): boolean {
  return ["parse", "tree", "declarations", "folds"].includes(name)
}
