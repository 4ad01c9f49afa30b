/** Each takes the database to the next version, which is its position from 1. A released one never changes. */
export const migrations: readonly string[] = [
  `
  CREATE TABLE sessions (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT,
    spec TEXT NOT NULL,
    is_shared INTEGER NOT NULL,
    created_at INTEGER NOT NULL,
    stopped_at INTEGER,
    keeps_all INTEGER NOT NULL DEFAULT 0,
    reset_after INTEGER NOT NULL DEFAULT 0,
    trimmed_through INTEGER NOT NULL DEFAULT 0
  );
  CREATE TABLE choices (
    client TEXT NOT NULL,
    place TEXT NOT NULL,
    session INTEGER NOT NULL REFERENCES sessions ON DELETE CASCADE,
    PRIMARY KEY (client, place)
  );
  CREATE TABLE submissions (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    session INTEGER NOT NULL REFERENCES sessions ON DELETE CASCADE,
    at INTEGER NOT NULL,
    client TEXT NOT NULL,
    directory TEXT NOT NULL,
    file TEXT NOT NULL,
    code TEXT NOT NULL,
    outcome TEXT NOT NULL DEFAULT 'running',
    output TEXT NOT NULL DEFAULT ''
  );
  CREATE INDEX submissions_by_session ON submissions (session);
  CREATE TABLE pieces (
    submission INTEGER NOT NULL REFERENCES submissions ON DELETE CASCADE,
    position INTEGER NOT NULL,
    code TEXT NOT NULL,
    line INTEGER NOT NULL,
    indent INTEGER NOT NULL,
    may_define INTEGER NOT NULL,
    PRIMARY KEY (submission, position)
  ) WITHOUT ROWID;
  `,
]
