namespace Fslive.Differ;

/// <summary>Debug symbols for code whose instructions have moved. They hold what a stack trace needs, under the old id.</summary>
static class MovedSymbols
{
    public static BlobBuilder Of(MetadataReader symbols, Func<MethodDefinitionHandle, int, int> offsetOf)
    {
        var tables = new MetadataBuilder();
        foreach (var document in symbols.Documents.Select(symbols.GetDocument))
            tables.AddDocument(
                tables.GetOrAddDocumentName(symbols.GetString(document.Name)),
                default,
                default,
                default
            );
        var blob = new BlobBuilder();
        foreach (var handle in symbols.MethodDebugInformation)
        {
            var points = symbols.GetMethodDebugInformation(handle).GetSequencePoints().ToList();
            blob.Clear();
            if (points.Count > 0)
                Write(blob, points, offset => offsetOf(handle.ToDefinitionHandle(), offset));
            tables.AddMethodDebugInformation(default, tables.GetOrAddBlob(blob));
        }
        var rowCounts = new int[MetadataTokens.TableCount];
        rowCounts[(int)TableIndex.MethodDef] = symbols.MethodDebugInformation.Count;
        var id = new BlobContentId(symbols.DebugMetadataHeader!.Id);
        var output = new BlobBuilder();
        new PortablePdbBuilder(tables, [.. rowCounts], default, _ => id).Serialize(output);
        return output;
    }

    /// <summary>The "sequence points blob" of the Portable PDB format. Each number is a step from the one before.</summary>
    static void Write(BlobBuilder blob, List<SequencePoint> points, Func<int, int> offsetOf)
    {
        var document = points[0].Document;
        var (offset, shown) = (-1, default(SequencePoint?));
        blob.WriteCompressedInteger(0);
        blob.WriteCompressedInteger(MetadataTokens.GetRowNumber(document));
        foreach (var point in points)
        {
            if (offsetOf(point.Offset) <= offset)
                continue;
            if (point.Document != document)
            {
                blob.WriteCompressedInteger(0);
                blob.WriteCompressedInteger(MetadataTokens.GetRowNumber(document = point.Document));
            }
            blob.WriteCompressedInteger(offsetOf(point.Offset) - Math.Max(offset, 0));
            offset = offsetOf(point.Offset);
            var (lines, columns) = (point.EndLine - point.StartLine, point.EndColumn - point.StartColumn);
            blob.WriteCompressedInteger(lines);
            Number(columns, isSigned: lines != 0);
            if (point.IsHidden)
                continue;
            Number(point.StartLine - (shown?.StartLine ?? 0), shown is not null);
            Number(point.StartColumn - (shown?.StartColumn ?? 0), shown is not null);
            shown = point;
        }

        void Number(int value, bool isSigned)
        {
            if (isSigned)
                blob.WriteCompressedSignedInteger(value);
            else
                blob.WriteCompressedInteger(value);
        }
    }
}
