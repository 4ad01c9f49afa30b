using System.Reflection;
using System.Reflection.Metadata;
using System.Reflection.Metadata.Ecma335;
using System.Reflection.PortableExecutable;

namespace Fslive.TestHost;

/// <summary>The bytes that probed code sets. All of the user's assemblies share one array.</summary>
sealed class Probes
{
    const BindingFlags Hidden = BindingFlags.Static | BindingFlags.NonPublic;

    readonly List<FieldInfo> fields = [];
    byte[] hits = [];

    /// <summary>How many numbers are in use. A patch never takes this past the size that the images asked for.</summary>
    public int Count { get; set; }

    /// <summary>Takes over an assembly's array, with whatever its module initialiser has set there.</summary>
    /// <param name="hook">A static method that hears -1 when a static constructor starts, and its first probe when it ends.</param>
    public void Attach(Assembly assembly, Action<int> hook)
    {
        using var image = new PEReader(File.OpenRead(assembly.Location));
        var lastType = image.GetMetadataReader().TypeDefinitions.Last();
        var holder = assembly.ManifestModule.ResolveType(MetadataTokens.GetToken(lastType));
        fields.Add(holder.GetField("<probe hits>", Hidden)!);
        var own = (byte[])fields[^1].GetValue(null)!;
        if (hits.Length < own.Length)
            (hits, own) = (own, hits);
        foreach (var probe in Take(own))
            hits[probe] = 1;
        fields.ForEach(field => field.SetValue(null, hits));
        holder.GetField("<probe hook>", Hidden)!.SetValue(null, hook.Method.MethodHandle.GetFunctionPointer());
    }

    /// <summary>The probes that were hit since the last call.</summary>
    public List<int> Take() => Take(hits.AsSpan(0, Math.Min(Count, hits.Length)));

    static List<int> Take(Span<byte> bytes)
    {
        List<int> taken = [];
        for (var at = 0; bytes[at..].IndexOf((byte)1) is >= 0 and var step; at += step + 1)
        {
            bytes[at + step] = 0;
            taken.Add(at + step);
        }
        return taken;
    }
}
