import { FsliveError } from "../base/errors.ts"
import type { OutputOf } from "../operations/index.ts"

type Status = Pick<OutputOf<"session-status">, "id" | "state" | "problem">
type State = Status["state"]

const reports = ["get_fsi_status", "get_startup_info", "get_recent_fsi_events"]
const questions = ["get_completions", "check_fsharp_code"]
const resets = ["reset_fsi_session", "hard_reset_fsi_session"]
const evaluations = ["send_fsharp_code", "load_fsharp_script"]

/** They wait for a session that is warming up. */
const patientTools = [...evaluations, ...questions, ...resets]

const sessionTools = [...reports, ...patientTools, "cancel_eval"]

/** The session tools that each state answers without waiting for a warm-up that is under way. */
export const toolsIn: Readonly<Record<State, readonly string[]>> = {
  Uninitialized: sessionTools,
  WarmingUp: reports,
  Ready: sessionTools,
  Evaluating: [...reports, "cancel_eval", ...questions],
  Faulted: [...reports, ...resets],
  Stopped: reports,
}

export const adviceIn: Readonly<Record<State, string | undefined>> = {
  Uninitialized: "It starts with the first call that needs it, so there is nothing to wait for.",
  WarmingUp: "Evaluations, checks, completions and resets wait for it.",
  Ready: undefined,
  Evaluating: "Wait for the evaluation to end, or end it with cancel_eval, which keeps the definitions.",
  Faulted: "reset_fsi_session starts it afresh.",
  Stopped: "switch_session opens it again, and create_session starts another.",
}

/** Throws unless the tool can go on. Returns whether it will have to wait for the warm-up. */
export function admit(tool: string, { id, state, problem }: Status): boolean {
  if (!sessionTools.includes(tool) || toolsIn[state].includes(tool)) return false
  if (state === "WarmingUp" && patientTools.includes(tool)) return true
  const sentences = [
    `Session ${id} is ${state}, so ${tool} was not run.`,
    problem,
    adviceIn[state],
    `Available now: ${toolsIn[state].join(", ")}.`,
  ]
  throw new FsliveError("usage", sentences.filter(Boolean).join(" "))
}
