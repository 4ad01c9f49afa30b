import { z } from "zod"

export const sessionEvent = z.object({
  type: z.literal("session"),
  session: z.string(),
  at: z.iso.datetime(),
  kind: z.enum(["ready", "submitted", "evaluated", "died", "faulted", "reset", "stopped"]),
  message: z.string().describe("For `submitted` the start of the code, and for `evaluated` the outcome."),
  submission: z
    .int()
    .nullable()
    .describe("The number in the history, and who sent it. Null unless the event is about a submission."),
  client: z.string().nullable(),
})

export type SessionEvent = z.infer<typeof sessionEvent>

export type Tell = (
  kind: SessionEvent["kind"],
  message: string,
  about?: Pick<SessionEvent, "submission" | "client">,
) => void

export const keptEvents = 200
