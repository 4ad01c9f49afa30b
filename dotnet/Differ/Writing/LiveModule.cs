namespace Fslive.Differ;

/// <summary>A dictionary whose latest changes can be taken back.</summary>
/// <param name="origin">Its first entries. That one must change no more.</param>
sealed class Journal<TKey, TValue>(Journal<TKey, TValue>? origin)
    where TKey : notnull
{
    readonly Dictionary<TKey, TValue> values = [];
    readonly Stack<(TKey Key, bool Existed, TValue? Value)> undo = [];

    public bool TryGet(TKey key, out TValue value) =>
        values.TryGetValue(key, out value!) || origin is not null && origin.TryGet(key, out value);

    public TValue this[TKey key]
    {
        get => TryGet(key, out var value) ? value : throw new KeyNotFoundException($"No row has {key}.");
        set
        {
            undo.Push((key, values.TryGetValue(key, out var old), old));
            values[key] = value;
        }
    }

    public void Settle(bool keep)
    {
        while (undo.TryPop(out var change) && !keep)
            if (change.Existed)
                values[change.Key] = change.Value!;
            else
                values.Remove(change.Key);
        undo.Clear();
        undo.TrimExcess();
    }
}

/// <summary>A type's row, as far as it is needed to write it again under another name.</summary>
sealed record LiveType(EntityHandle Row, TypeAttributes Flags, EntityHandle Base);

/// <summary>The sizes of a module's tables and heaps, which the next delta's rows and offsets continue.</summary>
sealed record Extent(int Generation, Guid EditId, int[] Rows, int UserStrings, int Strings, int Blobs, int Guids);

/// <summary>A module as the process has it: the image that it loaded, and every delta since.</summary>
sealed class LiveModule
{
    public readonly Guid Id;
    public readonly Extent Baseline;

    /// <summary>Our assembly in the process, whose <c>Support</c> class patched code may call.</summary>
    public string SupportAssembly { get; init; } = "Fslive.Patcher";
    public Extent Applied { get; private set; }
    public Extent? Planned { get; set; }

    /// <summary>Every row and user string, by the print of what makes it the same one.</summary>
    public readonly Journal<Print, Handle> Rows;

    /// <summary>The names that members were born with, where those hold a line number.</summary>
    public readonly Journal<EntityHandle, string> MemberNames;

    public readonly Journal<EntityHandle, (Print Code, Print Constraints)> Methods;
    public readonly Journal<(EntityHandle Outer, string Namespace, string Name), LiveType> TypesByName;

    /// <summary>The runtime runs a static constructor only if the type had one when it was loaded.</summary>
    public readonly Journal<EntityHandle, EntityHandle> StaticConstructors;

    /// <param name="loaded">A model of the same image that takes no deltas. Its rows are shared.</param>
    public LiveModule(Image image, LiveModule? loaded = null)
    {
        Rows = new(loaded?.Rows);
        MemberNames = new(loaded?.MemberNames);
        Methods = new(loaded?.Methods);
        TypesByName = new(loaded?.TypesByName);
        StaticConstructors = new(loaded?.StaticConstructors);
        var metadata = image.Metadata;
        Id = metadata.GetGuid(metadata.GetModuleDefinition().Mvid);
        var rows = new int[MetadataTokens.TableCount];
        foreach (var table in Enum.GetValues<TableIndex>())
            rows[(int)table] = metadata.GetTableRowCount(table);
        int Size(HeapIndex heap) => metadata.GetHeapSize(heap);
        Applied = Baseline = new(
            0,
            default,
            rows,
            Size(HeapIndex.UserString),
            Size(HeapIndex.String),
            Size(HeapIndex.Blob),
            Size(HeapIndex.Guid)
        );
    }

    /// <summary>Keeps or takes back all changes since the last call.</summary>
    public void Settle(bool keep)
    {
        (Applied, Planned) = (keep ? Planned ?? Applied : Applied, null);
        Rows.Settle(keep);
        MemberNames.Settle(keep);
        Methods.Settle(keep);
        TypesByName.Settle(keep);
        StaticConstructors.Settle(keep);
    }
}
