using System.Reflection;

namespace Fslive.TestHost;

/// <summary>Drives one test framework.</summary>
interface IEngine
{
    /// <summary>Runs the host's own sample tests, so that the framework's code is compiled before it is needed.</summary>
    void Rehearse(TestRun run);

    /// <summary>A later call has the same cases, although their code may have been patched.</summary>
    void Run(Assembly assembly, TestRun run);
}

/// <summary>Running the project here could give another verdict than the stock runner's.</summary>
sealed class DeclinedException(string reason) : Exception(reason);
