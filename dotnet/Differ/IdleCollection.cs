namespace Fslive.Differ;

/// <summary>
/// Reading whole images leaves hundreds of megabytes that the collector keeps for later. This gives them back in a
/// pause, and only after such growth, since a save that comes meanwhile has to wait.
/// </summary>
static class IdleCollection
{
    const long LeastGrowth = 100 << 20;
    const long LeastWork = 64 << 10;
    static readonly TimeSpan Pause = TimeSpan.FromSeconds(1);

    public static async Task Run()
    {
        long allocated = 0;
        long settled = 0;
        using var timer = new PeriodicTimer(Pause);
        while (await timer.WaitForNextTickAsync())
        {
            var isIdle = GC.GetTotalAllocatedBytes() - allocated < LeastWork;
            if (isIdle && GC.GetGCMemoryInfo().TotalCommittedBytes > settled + LeastGrowth)
            {
                // Finalisers free the debug symbols, and unpin the images.
                GC.Collect();
                GC.WaitForPendingFinalizers();
                GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
                settled = GC.GetGCMemoryInfo().TotalCommittedBytes;
            }
            allocated = GC.GetTotalAllocatedBytes();
        }
    }
}
