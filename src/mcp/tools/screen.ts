import { homedir } from "node:os"
import { modelOf } from "../../ui/core/update/index.ts"
import { regionsAsText } from "../../ui/core/view/text.ts"
import { defineTool } from "../tool.ts"

export const screenTool = defineTool({
  name: "get_elm_state",
  description: "The regions of the UI as text: status, tests, problems, sessions, apps, policies and recent output.",
  input: {},
  isReadOnly: true,
  run: async (_input, { ask, place, current, client }) => {
    const session = await current()
    const where = await place().catch(() => ({ directory: homedir(), bare: true }))
    const { news, notices } = await ask("screen", { ...where, session, client: client.id })
    return { ...regionsAsText(modelOf(where, news)), notices }
  },
  render: (regions) =>
    Object.entries(regions)
      .map(([name, lines]) => [`== ${name} ==`, ...(lines as string[])].join("\n"))
      .join("\n\n"),
})
