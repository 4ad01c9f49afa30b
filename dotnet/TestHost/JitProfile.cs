using System.Runtime.Loader;
using Fslive.Channel;

namespace Fslive.TestHost;

/// <summary>Has the runtime compile an earlier run's methods on a thread of its own, and record this run's.</summary>
sealed class JitProfile(string path)
{
    bool isStarted;

    public void Start()
    {
        if (isStarted)
            return;
        isStarted = true;
        AssemblyLoadContext.Default.SetProfileOptimizationRoot(Path.GetDirectoryName(path)!);
        AssemblyLoadContext.Default.StartProfileOptimization(Path.GetFileName(path));
    }

    public Nothing Save()
    {
        AssemblyLoadContext.Default.StartProfileOptimization(null);
        return new Nothing();
    }
}
