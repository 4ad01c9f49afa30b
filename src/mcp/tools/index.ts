import { appTools } from "./apps.ts"
import { evaluatingTools } from "./evaluating.ts"
import { fileTools } from "./files.ts"
import { languageTools } from "./language.ts"
import { screenTool } from "./screen.ts"
import { sessionTools } from "./sessions.ts"
import { statusTools } from "./status.ts"
import { testingTools } from "./testing.ts"

export const tools = [
  ...fileTools,
  ...languageTools,
  ...evaluatingTools,
  ...testingTools,
  ...appTools,
  ...statusTools,
  ...sessionTools,
  screenTool,
]
