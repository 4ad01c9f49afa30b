import { Emitter } from "../base/emitter.ts"

export type TestEvent = { readonly type: "tests"; readonly workspace: string; readonly generation: number }

export class Testing {
  readonly events = new Emitter<TestEvent>()
}
