export const daemonOperations = [] as const
