import type { Database } from "./database.ts"

export type Retention = { readonly days: number; readonly submissions: number }

const defaultRetention: Retention = { days: 90, submissions: 10_000 }

const expired = `
  SELECT ranked.id, session FROM sessions
  JOIN (SELECT id, session, at, row_number() OVER (PARTITION BY session ORDER BY id DESC) AS age FROM submissions) ranked
    ON session = sessions.id
  WHERE NOT keeps_all AND (at < :cutoff OR age > :most)
    AND NOT (ranked.id > reset_after AND EXISTS (SELECT 1 FROM pieces WHERE submission = ranked.id AND may_define))`

/** Removes old history and long-stopped sessions, but nothing that a session needs to resume. */
export function trim(database: Database, { days, submissions }: Retention = defaultRetention): void {
  const cutoff = Date.now() - days * 86_400_000
  const limits = { cutoff, most: submissions }
  database.atomically(() => {
    database.run("DELETE FROM sessions WHERE stopped_at < :cutoff AND NOT keeps_all", { cutoff })
    database.run(
      `UPDATE sessions SET trimmed_through = max(trimmed_through, newest)
       FROM (SELECT session, max(id) AS newest FROM (${expired}) GROUP BY session) WHERE session = sessions.id`,
      limits,
    )
    database.run(`DELETE FROM submissions WHERE id IN (SELECT id FROM (${expired}))`, limits)
  })
}
