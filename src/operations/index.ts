import type { z } from "zod"
import { appOperations } from "./apps.ts"
import { buildOperations } from "./build.ts"
import { availableProjects } from "./available-projects.ts"
import { check } from "./check.ts"
import { coverage } from "./coverage.ts"
import { daemonOperations } from "./daemon.ts"
import { discover } from "./discovery.ts"
import { editingOperations } from "./editing.ts"
import { languageOperations } from "./language.ts"
import { format } from "./format.ts"
import { init } from "./init.ts"
import { pluginOperations } from "./plugins.ts"
import { hostedAppOperations } from "./hosted-apps.ts"
import { screenActions } from "./screen/actions.ts"
import { screenOperations } from "./screen/follow.ts"
import { scriptOperations } from "./scripts.ts"
import { sessionHistory } from "./session-history.ts"
import { sessionManagement } from "./session-management.ts"
import { policyOperations } from "./policies.ts"
import { sessionQuestions } from "./session-questions.ts"
import { sessionOperations } from "./sessions.ts"
import { testOperations } from "./testing.ts"
import { verify } from "./verify.ts"

/** Every action that the daemon offers. Adapters serve this table and nothing else. */
export const operations = [
  check,
  ...languageOperations,
  ...editingOperations,
  ...buildOperations,
  ...testOperations,
  coverage,
  ...policyOperations,
  discover,
  format,
  init,
  ...pluginOperations,
  ...appOperations,
  ...hostedAppOperations,
  verify,
  availableProjects,
  ...screenOperations,
  ...screenActions,
  ...sessionOperations,
  ...sessionQuestions,
  ...scriptOperations,
  ...sessionManagement,
  ...sessionHistory,
  ...daemonOperations,
] as const

type Named<Name> = Extract<(typeof operations)[number], { name: Name }>

export type OperationName = (typeof operations)[number]["name"]
export type InputOf<Name extends OperationName> = z.input<Named<Name>["input"]>
export type OutputOf<Name extends OperationName> = z.output<Named<Name>["output"]>
