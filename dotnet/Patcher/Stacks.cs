namespace Fslive.Patcher;

static class Stacks
{
    /// <summary>The addresses of the code that any thread is in, or is waiting to return to.</summary>
    public static HashSet<ulong> Sample()
    {
        // This thread is always among them, so a trace with no stack was too short to hold a sample.
        for (var milliseconds = 3; milliseconds < 2000; milliseconds *= 4)
            if (
                Tracing
                    .Record("Microsoft-DotNETCore-SampleProfiler", 0, TimeSpan.FromMilliseconds(milliseconds))
                    .Addresses is
                { Count: > 0 } addresses
            )
                return addresses;
        throw new TimeoutException("The runtime took no sample of the stacks.");
    }
}
