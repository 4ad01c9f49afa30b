namespace Fslive.Patcher;

/// <summary>Patched code calls these.</summary>
public static class Support
{
    static readonly ManualResetEventSlim Idle = new(initialState: true);
    static readonly AsyncLocal<bool> IsPatching = new();

    /// <summary>Gives a constant array its elements.</summary>
    public static void Fill(object array, string base64) =>
        Buffer.BlockCopy(Convert.FromBase64String(base64), 0, (Array)array, 0, Buffer.ByteLength((Array)array));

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
