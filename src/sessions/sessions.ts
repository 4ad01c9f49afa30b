export type SessionStatus = { id: string; state: string; pid: number; projects: string[] }

export class Sessions {
  statuses(): SessionStatus[] {
    return []
  }
}
