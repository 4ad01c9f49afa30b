namespace Fslive.Patching;

public static partial class Support
{
    static readonly ManualResetEventSlim Idle = new(initialState: true);
    static readonly AsyncLocal<bool> IsPatching = new();

    /// <summary>Keeps other threads from reading a new module value before it is set.</summary>
    public static void AwaitPatch()
    {
        if (!Idle.IsSet && !IsPatching.Value)
            Idle.Wait();
    }

    internal static void WhilePatching(Action work)
    {
        Idle.Reset();
        IsPatching.Value = true;
        try
        {
            work();
        }
        finally
        {
            Idle.Set();
        }
    }
}
