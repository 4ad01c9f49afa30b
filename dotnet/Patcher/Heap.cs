using System.Reflection;
using System.Runtime.InteropServices;

namespace Fslive.Patcher;

/// <summary>Asks the garbage collector which objects are alive.</summary>
static class Heap
{
    const ulong CollectAndDump = 0x900001;
    const int Roots = 16;
    const int Objects = 18;
    const int References = 19;
    const int BulkHeaderSize = 10;
    const long LargestHeap = 512L << 20;
    const byte StackRoot = 0;
    static readonly ulong EmptyArraySize = 3 * (ulong)IntPtr.Size;

    /// <summary>Those of the types that something still holds a value of.</summary>
    public static HashSet<Type> LiveAmong(HashSet<Type> types)
    {
        if (GC.GetGCMemoryInfo().HeapSizeBytes > LargestHeap)
            throw new InvalidOperationException("The heap is too large to search.");
        var trace = Tracing.Record("Microsoft-Windows-DotNETRuntime", CollectAndDump, TimeSpan.Zero);
        var objects = Entries<ObjectEntry>(trace, Objects);
        var references = Entries<ReferenceEntry>(trace, References);
        if (objects.Count == 0 || objects.Sum(entry => (long)entry.References) != references.Count)
            throw new InvalidOperationException("The runtime's list of objects is incomplete.");

        var holders = references
            .Select(reference => reference.Target)
            .Concat(Entries<RootEntry>(trace, Roots).Where(root => root.Kind == StackRoot).Select(root => root.Target));
        HashSet<Type> live = [];
        Dictionary<nint, (List<Type> Types, int Holders)> singletons = [];
        foreach (var alike in objects.GroupBy(entry => entry.Type))
        {
            var type = Type.GetTypeFromHandle(RuntimeTypeHandle.FromIntPtr((nint)alike.Key))!;
            var held = HeldBy(type).Where(types.Contains).ToList();
            if (held.Count == 0)
                continue;
            if (IsSingleton(type))
                foreach (var entry in alike)
                    singletons[entry.Address] = (held, 0);
            else if (!type.IsArray || alike.Any(entry => entry.Size > EmptyArraySize))
                live.UnionWith(held);
        }
        // A singleton's own static field does not count as a use.
        foreach (var target in holders)
            if (
                singletons.TryGetValue(target, out var singleton)
                && (singletons[target] = (singleton.Types, singleton.Holders + 1)).Item2 > 1
            )
                live.UnionWith(singleton.Types);
        return live;
    }

    /// <summary>The types whose values an object is or has inside it. A struct has no object of its own.</summary>
    static IEnumerable<Type> HeldBy(Type type)
    {
        if (type.IsArray)
            return type.GetElementType() is { IsValueType: true } element ? HeldBy(element) : [];
        var structs = type.GenericTypeArguments.Any(argument => argument.IsValueType)
            ? FieldsOf(type).Where(field => field.IsValueType && !field.IsPrimitive).SelectMany(HeldBy)
            : [];
        return [DefinitionOf(type), .. structs];
    }

    static IEnumerable<Type> FieldsOf(Type? type) =>
        type is null
            ? []
            :
            [
                .. type.GetFields(
                        BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly
                    )
                    .Select(field => field.FieldType),
                .. FieldsOf(type.BaseType),
            ];

    /// <summary>F# keeps one object for each closure without captures and each union case without fields.</summary>
    static bool IsSingleton(Type type)
    {
        const BindingFlags statics =
            BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.FlattenHierarchy;
        return FieldsOf(type).Count()
                <= (type.GetField("_tag", BindingFlags.Instance | BindingFlags.NonPublic) is null ? 0 : 1)
            && type.GetFields(statics)
                .Any(field =>
                    field.Name == "@_instance" || field.Name.StartsWith("_unique_", StringComparison.Ordinal)
                );
    }

    static Type DefinitionOf(Type type) => type.IsGenericType ? type.GetGenericTypeDefinition() : type;

    static List<T> Entries<T>(NetTrace trace, int id)
        where T : struct
    {
        List<T> entries = [];
        foreach (var (_, payload) in trace.Events.Where(written => written.Id == id))
            entries.AddRange(MemoryMarshal.Cast<byte, T>(payload.AsSpan(BulkHeaderSize)));
        return entries;
    }

    [StructLayout(LayoutKind.Sequential, Pack = 1)]
    readonly record struct ObjectEntry(nint Address, ulong Size, ulong Type, ulong References);

    [StructLayout(LayoutKind.Sequential, Pack = 1)]
    readonly record struct ReferenceEntry(nint Target, uint Field);

    [StructLayout(LayoutKind.Sequential, Pack = 1)]
    readonly record struct RootEntry(nint Target, byte Kind, uint Flags, nint Id);
}
