namespace Fslive.TestHost;

/// <summary>Patched code calls this.</summary>
public static class Support
{
    /// <summary>Gives a constant array its elements.</summary>
    public static void Fill(object array, string base64) =>
        Buffer.BlockCopy(Convert.FromBase64String(base64), 0, (Array)array, 0, Buffer.ByteLength((Array)array));
}
