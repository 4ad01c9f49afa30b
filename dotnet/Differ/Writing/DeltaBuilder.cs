using static System.Reflection.Metadata.Ecma335.EditAndContinueOperation;

namespace Fslive.Differ;

/// <summary>Collects the rows of one Edit-and-Continue delta, and writes it.</summary>
sealed class DeltaBuilder(LiveModule module, Extent before)
{
    /// <summary>
    /// Once the Constant table has over 25 rows, the runtime indexes it and misses rows added after that
    /// (dotnet/runtime#131752). So the first delta adds a row for each of the next fields, and later ones fill those in.
    /// </summary>
    const int ReservedConstants = 2048;

    const int LargestUserStringHeap = 0xFF0000;

    public readonly MetadataBuilder Tables = new(before.UserStrings, before.Strings, before.Blobs, before.Guids);

    readonly int[] rowCounts = [.. before.Rows];
    readonly SortedDictionary<int, (EntityHandle Parent, EditAndContinueOperation Operation, Action Write)> rows = [];
    readonly Dictionary<EntityHandle, object?> constants = [];
    readonly BlobBuilder code = new();
    int userStringBytes = before.UserStrings;

    public DeltaBuilder(LiveModule module)
        : this(module, module.Applied) { }

    public int Generation => before.Generation + 1;

    public bool IsEmpty => rows.Count == 0;

    public bool IsAdded(EntityHandle row) => MetadataTokens.GetRowNumber(row) > before.Rows[(int)row.Kind];

    public StringHandle Text(string text) => Tables.GetOrAddString(text);

    public BlobHandle Blob(byte[] bytes) => Tables.GetOrAddBlob(bytes);

    public UserStringHandle UserString(string text) =>
        (userStringBytes += 2 * text.Length + 8) < LargestUserStringHeap
            ? Tables.GetOrAddUserString(text)
            : throw new Refusal("the process has no room for more strings");

    /// <summary>Takes the next row of a table, to be written later.</summary>
    public EntityHandle Reserve(TableIndex table) => MetadataTokens.EntityHandle(table, ++rowCounts[(int)table]);

    public EntityHandle Add(TableIndex table, Action write, EntityHandle parent = default) =>
        Write(Reserve(table), write, parent);

    /// <summary>Writes a reserved row, or an existing one again. Only a new member has a <paramref name="parent"/>.</summary>
    public EntityHandle Write(EntityHandle row, Action write, EntityHandle parent = default)
    {
        var operation = parent.IsNil
            ? Default
            : (TableIndex)row.Kind switch
            {
                TableIndex.Field => AddField,
                TableIndex.MethodDef => AddMethod,
                TableIndex.Param => AddParameter,
                TableIndex.Property => AddProperty,
                _ => AddEvent,
            };
        rows[MetadataTokens.GetToken(row)] = (parent, operation, write);
        return row;
    }

    public void SetConstant(EntityHandle field, object? value)
    {
        if (MetadataTokens.GetRowNumber(field) > module.Baseline.Rows[(int)TableIndex.Field] + ReservedConstants)
            throw new Refusal("the process has no room for more enums and unions");
        constants[field] = value;
    }

    /// <returns>The body's offset, for the method's row.</returns>
    public int AddBody(byte[] body)
    {
        // An offset of zero would mean that there is no body.
        code.WriteInt32(0);
        code.Align(4);
        code.WriteBytes(body);
        return code.Count - body.Length;
    }

    public (byte[] Metadata, byte[] Il) Finish(Image image)
    {
        WriteConstants();
        var editId = Guid.NewGuid();
        var name = Text(image.Text(image.Metadata.GetModuleDefinition().Name));
        Tables.AddModule(
            Generation,
            name,
            Tables.GetOrAddGuid(module.Id),
            Tables.GetOrAddGuid(editId),
            Tables.GetOrAddGuid(before.EditId)
        );
        // A delta's rows lie in the order of their tokens, and its log names each after those it depends on.
        foreach (var (token, row) in rows)
        {
            row.Write();
            Tables.AddEncMapEntry(MetadataTokens.EntityHandle(token));
        }
        foreach (var (token, row) in rows.OrderBy(row => StageOf((TableIndex)(row.Key >> 24))))
        {
            if (row.Operation != Default)
                Tables.AddEncLogEntry(row.Parent, row.Operation);
            Tables.AddEncLogEntry(MetadataTokens.EntityHandle(token), Default);
        }

        var root = new MetadataRootBuilder(Tables, image.Metadata.MetadataVersion, suppressValidation: true);
        var metadata = new BlobBuilder();
        root.Serialize(metadata, 0, 0);
        var sizes = root.Sizes;
        // The runtime keeps the padding of two heaps but not that of the strings, and the guids are counted from the start.
        module.Planned = new Extent(
            Generation,
            editId,
            rowCounts,
            before.UserStrings + sizes.GetAlignedHeapSize(HeapIndex.UserString),
            before.Strings + sizes.HeapSizes[(int)HeapIndex.String],
            before.Blobs + sizes.GetAlignedHeapSize(HeapIndex.Blob),
            sizes.HeapSizes[(int)HeapIndex.Guid]
        );
        return (metadata.ToArray(), code.ToArray());
    }

    void WriteConstants()
    {
        for (var index = 1; index <= ReservedConstants; index++)
        {
            var field = MetadataTokens.FieldDefinitionHandle(module.Baseline.Rows[(int)TableIndex.Field] + index);
            var isSet = constants.TryGetValue(field, out var value);
            if (isSet || Generation == 1)
                Write(MetadataTokens.ConstantHandle(module.Baseline.Rows[(int)TableIndex.Constant] + index), () =>
                    Tables.AddConstant(field, value)
                );
        }
        rowCounts[(int)TableIndex.Constant] = module.Baseline.Rows[(int)TableIndex.Constant] + ReservedConstants;
    }

    static int StageOf(TableIndex table) =>
        table switch
        {
            TableIndex.AssemblyRef or TableIndex.TypeRef or TableIndex.TypeSpec => 0,
            TableIndex.MemberRef or TableIndex.MethodSpec or TableIndex.StandAloneSig => 0,
            TableIndex.TypeDef or TableIndex.PropertyMap or TableIndex.EventMap => 1,
            TableIndex.Field or TableIndex.MethodDef or TableIndex.Property or TableIndex.Event => 2,
            _ => 3,
        };
}
