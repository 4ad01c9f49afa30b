/** CI has 20 minutes on two cores, so the tests that cost most for what they add run only on request. */
export const runsLongTests = Boolean(process.env.FSLIVE_TEST_LONG)
