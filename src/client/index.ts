// What the npm package exports. docs/embedding.md is its manual.
export { type ErrorCode, FsliveError } from "../base/errors.ts"
export type { Diagnostic } from "../base/diagnostic.ts"
export type { Update } from "../operations/define.ts"
export type { InputOf, OperationName, OutputOf } from "../operations/index.ts"
export { type CallOptions, Client, type ClientOptions, createClient } from "./client.ts"
export { type Evaluation, EvaluationError, type Json, type Outcome, type Value } from "./outcome.ts"
// docs/plugins.md is the manual of these.
export { definePlugin } from "../plugins/api.ts"
export type * from "../plugins/api.ts"
