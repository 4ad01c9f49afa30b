using System.Buffers.Binary;
using System.Text;
using static System.Reflection.Metadata.Ecma335.TableIndex;

namespace Fslive.Differ;

/// <summary>A copy of an image's metadata that can gain rows. They go at the ends of tables, so every token stays.</summary>
sealed class MetadataRows(Image image)
{
    /// <summary>A number of fixed size, an offset in a heap, or a row of one of some tables.</summary>
    sealed record Column(int Size = 0, HeapIndex? Heap = null, params TableIndex[] Tables);

    const TableIndex None = (TableIndex)63;

    static readonly Column Two = new(2),
        Four = new(4);
    static readonly Column Name = new(Heap: HeapIndex.String),
        Id = new(Heap: HeapIndex.Guid),
        Data = new(Heap: HeapIndex.Blob);
    static readonly Column AnyType = In(TypeDef, TypeRef, TypeSpec),
        AnyMethod = In(MethodDef, MemberRef);
    static readonly Column Implementation = In(TableIndex.File, AssemblyRef, TableIndex.ExportedType);

    // ECMA-335 II.22 and II.24.2.6.
    static readonly Dictionary<TableIndex, Column[]> Schema = new()
    {
        [TableIndex.Module] = [Two, Name, Id, Id, Id],
        [TypeRef] = [In(TableIndex.Module, ModuleRef, AssemblyRef, TypeRef), Name, Name],
        [TypeDef] = [Four, Name, Name, AnyType, In(Field), In(MethodDef)],
        [Field] = [Two, Name, Data],
        [MethodDef] = [Four, Two, Two, Name, Data, In(Param)],
        [Param] = [Two, Two, Name],
        [InterfaceImpl] = [In(TypeDef), AnyType],
        [MemberRef] = [In(TypeDef, TypeRef, ModuleRef, MethodDef, TypeSpec), Name, Data],
        [TableIndex.Constant] = [Two, In(Field, Param, Property), Data],
        [TableIndex.CustomAttribute] =
        [
            // csharpier-ignore
            In(
                MethodDef,
                Field,
                TypeRef,
                TypeDef,
                Param,
                InterfaceImpl,
                MemberRef,
                TableIndex.Module,
                DeclSecurity,
                Property,
                Event,
                StandAloneSig,
                ModuleRef,
                TypeSpec,
                TableIndex.Assembly,
                AssemblyRef,
                TableIndex.File,
                TableIndex.ExportedType,
                TableIndex.ManifestResource,
                GenericParam,
                GenericParamConstraint,
                MethodSpec
            ),
            In(None, None, MethodDef, MemberRef, None),
            Data,
        ],
        [FieldMarshal] = [In(Field, Param), Data],
        [DeclSecurity] = [Two, In(TypeDef, MethodDef, TableIndex.Assembly), Data],
        [ClassLayout] = [Two, Four, In(TypeDef)],
        [FieldLayout] = [Four, In(Field)],
        [StandAloneSig] = [Data],
        [EventMap] = [In(TypeDef), In(Event)],
        [Event] = [Two, Name, AnyType],
        [PropertyMap] = [In(TypeDef), In(Property)],
        [Property] = [Two, Name, Data],
        [MethodSemantics] = [Two, In(MethodDef), In(Event, Property)],
        [MethodImpl] = [In(TypeDef), AnyMethod, AnyMethod],
        [ModuleRef] = [Name],
        [TypeSpec] = [Data],
        [ImplMap] = [Two, In(Field, MethodDef), Name, In(ModuleRef)],
        [FieldRva] = [Four, In(Field)],
        [TableIndex.Assembly] = [Four, Two, Two, Two, Two, Four, Data, Name, Name],
        [AssemblyRef] = [Two, Two, Two, Two, Four, Data, Name, Name, Data],
        [TableIndex.File] = [Four, Name, Data],
        [TableIndex.ExportedType] = [Four, Four, Name, Name, Implementation],
        [TableIndex.ManifestResource] = [Four, Four, Name, Implementation],
        [NestedClass] = [In(TypeDef), In(TypeDef)],
        [GenericParam] = [Two, Two, In(TypeDef, MethodDef), Name],
        [MethodSpec] = [AnyMethod, Data],
        [GenericParamConstraint] = [In(GenericParam), AnyType],
    };

    readonly MetadataReader metadata = image.Metadata;
    readonly List<(TableIndex Table, int[] Values)> added = [];
    readonly BlobBuilder strings = new(),
        blobs = new();

    /// <summary>The new addresses of methods' code, by row.</summary>
    public readonly Dictionary<int, int> Addresses = [];

    ReadOnlySpan<byte> Old =>
        image.Bytes.AsSpan(image.Pe.PEHeaders.MetadataStartOffset, image.Pe.PEHeaders.MetadataSize);

    public int CountOf(TableIndex table) =>
        table == None ? 0 : metadata.GetTableRowCount(table) + added.Count(row => row.Table == table);

    /// <returns>The row's token.</returns>
    public int Add(TableIndex table, params int[] values)
    {
        added.Add((table, values));
        return (int)table << 24 | CountOf(table);
    }

    public int Text(string text)
    {
        var offset = metadata.GetHeapSize(HeapIndex.String) + strings.Count;
        strings.WriteBytes(Encoding.UTF8.GetBytes(text + "\0"));
        return offset;
    }

    public int Blob(params byte[] bytes)
    {
        var offset = metadata.GetHeapSize(HeapIndex.Blob) + blobs.Count;
        blobs.WriteCompressedInteger(bytes.Length);
        blobs.WriteBytes(bytes);
        return offset;
    }

    public void WriteTo(BlobBuilder output)
    {
        (string Name, byte[] Content)[] streams =
        [
            ("#~", Tables()),
            ("#Strings", [.. Heap(HeapIndex.String), .. strings.ToArray()]),
            ("#US", [.. Heap(HeapIndex.UserString)]),
            ("#GUID", [.. Heap(HeapIndex.Guid)]),
            ("#Blob", [.. Heap(HeapIndex.Blob), .. blobs.ToArray()]),
        ];
        var upToFlags = 16 + BinaryPrimitives.ReadInt32LittleEndian(Old[12..]) + 2;
        output.WriteBytes(Old[..upToFlags].ToArray());
        output.WriteUInt16((ushort)streams.Length);
        var offset = upToFlags + 2 + streams.Sum(stream => 8 + Padded(stream.Name.Length + 1));
        foreach (var (name, content) in streams)
        {
            output.WriteInt32(offset);
            output.WriteInt32(Padded(content.Length));
            output.WriteBytes(Encoding.ASCII.GetBytes(name + "\0"));
            output.Align(4);
            offset += Padded(content.Length);
        }
        foreach (var (_, content) in streams)
        {
            output.WriteBytes(content);
            output.Align(4);
        }
    }

    ReadOnlySpan<byte> Heap(HeapIndex heap) =>
        Old.Slice(metadata.GetHeapMetadataOffset(heap), metadata.GetHeapSize(heap));

    byte[] Tables()
    {
        var present = Enum.GetValues<TableIndex>().Where(table => CountOf(table) > 0).ToList();
        if (!present.All(Schema.ContainsKey))
            throw new Refusal($"{image.Name} has metadata that no compiler writes");
        var oldTables = present.Count(table => metadata.GetTableRowCount(table) > 0);
        var header = Old.Slice(metadata.GetTableMetadataOffset(TableIndex.Module) - 4 * oldTables - 24, 24).ToArray();
        var oldHeaps = header[6];
        var heaps = header[6] |= (byte)(
            (metadata.GetHeapSize(HeapIndex.String) + strings.Count > 0xFFF0 ? 1 : 0)
            | (metadata.GetHeapSize(HeapIndex.Blob) + blobs.Count > 0xFFF0 ? 4 : 0)
        );
        BinaryPrimitives.WriteInt64LittleEndian(header.AsSpan(8), present.Sum(table => 1L << (int)table));
        var output = new BlobBuilder(Old.Length);
        output.WriteBytes(header);
        present.ForEach(table => output.WriteInt32(CountOf(table)));
        foreach (var table in present)
        {
            int[] oldSizes =
            [
                .. Schema[table]
                    .Select(column =>
                        SizeOf(column, oldHeaps, other => other == None ? 0 : metadata.GetTableRowCount(other))
                    ),
            ];
            int[] sizes = [.. Schema[table].Select(column => SizeOf(column, heaps, CountOf))];
            var rows = Old.Slice(
                metadata.GetTableMetadataOffset(table),
                metadata.GetTableRowCount(table) * oldSizes.Sum()
            );
            if (table != MethodDef && sizes.SequenceEqual(oldSizes))
                output.WriteBytes(rows.ToArray());
            else
                for (var row = 1; !rows.IsEmpty; row++)
                for (var column = 0; column < sizes.Length; rows = rows[oldSizes[column++]..])
                {
                    var value = oldSizes[column] == 2 ? BitConverter.ToUInt16(rows) : BitConverter.ToInt32(rows);
                    Write(
                        table == MethodDef && column == 0 ? Addresses.GetValueOrDefault(row, value) : value,
                        sizes[column]
                    );
                }
            foreach (var (_, values) in added.Where(row => row.Table == table))
            foreach (var (value, size) in values.Zip(sizes))
                Write(value, size);
        }
        output.WriteInt32(0);
        return output.ToArray();

        void Write(int value, int size)
        {
            if (size == 2)
                output.WriteUInt16((ushort)value);
            else
                output.WriteInt32(value);
        }
    }

    static int SizeOf(Column column, int largeHeaps, Func<TableIndex, int> countOf)
    {
        if (column.Size > 0)
            return column.Size;
        if (column.Heap is { } heap)
            return
                (
                    largeHeaps
                    & (
                        heap == HeapIndex.String ? 1
                        : heap == HeapIndex.Guid ? 2
                        : 4
                    )
                ) != 0
                ? 4
                : 2;
        var tagBits = (int)Math.Ceiling(Math.Log2(column.Tables.Length));
        return column.Tables.Max(countOf) < 1 << (16 - tagBits) ? 2 : 4;
    }

    static Column In(params TableIndex[] tables) => new(Tables: tables);

    static int Padded(int size) => size + 3 & ~3;
}
