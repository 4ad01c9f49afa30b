export const testOperations = [] as const
