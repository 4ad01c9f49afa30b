namespace Fslive.Patching;

/// <summary>Patched code calls these, in the patcher or in the test host.</summary>
public static partial class Support
{
    /// <summary>Gives a constant array its elements.</summary>
    public static void Fill(object array, string base64) =>
        Buffer.BlockCopy(Convert.FromBase64String(base64), 0, (Array)array, 0, Buffer.ByteLength((Array)array));
}
