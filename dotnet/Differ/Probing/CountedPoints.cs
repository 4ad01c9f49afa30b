using Fslive.Differ.Messages;

namespace Fslive.Differ;

/// <summary>Lists the points that count for coverage. What coverlet leaves out is left out.</summary>
sealed class CountedPoints(CodeUnits units)
{
    readonly Image image = units.Image;

    public IEnumerable<MethodPoints> All()
    {
        if (IsMarked(EntityHandle.AssemblyDefinition))
            return [];
        var properties = image
            .Metadata.PropertyDefinitions.Where(property => IsMarked(property))
            .Select(property => image.Metadata.GetPropertyDefinition(property).GetAccessors())
            .SelectMany(accessors => new[] { accessors.Getter, accessors.Setter })
            .ToHashSet();
        var isMarked = units
            .All.Where(unit => unit.Points.Length > 0)
            .ToLookup(unit => IsMarked(unit.Method) || properties.Contains(unit.Method));
        // A function's closures are types of their own, which only their lines tie to it.
        var spans = isMarked[true].Select(unit => (unit.Points[0].Source, unit.Points[^1].Source)).ToList();
        return from unit in isMarked[false]
            where !IsInMarkedType(unit.Method) && !IsGeneratedConstructor(unit.Method)
            let points = unit
                .Points.Select((point, index) => (Point: point, Probe: unit.First + 1 + index))
                .Where((_, index) => !IsIdleDefault(unit, index))
                .Where(found => !spans.Any(span => IsWithin(span, found.Point.Source)))
            select new MethodPoints(
                image.TypeNameOf(unit.Method),
                image.NameOf(unit.Method),
                [.. points.Select(found => Describe(found.Point, found.Probe))]
            );
    }

    /// <summary>A switch on all of a union's cases falls through into one of them, and no value takes that way.</summary>
    bool IsIdleDefault(CodeUnit unit, int index)
    {
        var point = unit.Points[index];
        if (!point.IsBranch || (index > 0 && unit.Points[index - 1] == point))
            return false;
        var il = image.BodyOf(unit.Method)!.Il;
        var branch = Instruction.At(il, point.Offset);
        return branch.Code == ILOpCode.Switch && branch.Targets(il).Contains(branch.End);
    }

    static bool IsWithin((SequencePoint First, SequencePoint Last) span, SequencePoint source) =>
        source.Document == span.First.Document
        && source.StartLine >= span.First.StartLine
        && source.StartLine <= span.Last.EndLine;

    SourcePoint Describe(Point point, int probe) =>
        new(
            probe,
            image.Symbols!.GetString(image.Symbols.GetDocument(point.Source.Document).Name),
            point.Source.StartLine,
            point.Source.EndLine,
            point.IsBranch ? point.Offset : null
        );

    bool IsInMarkedType(MethodDefinitionHandle method)
    {
        var type = image.Metadata.GetMethodDefinition(method).GetDeclaringType();
        while (!type.IsNil && !IsMarked(type))
            type = image.Metadata.GetTypeDefinition(type).GetDeclaringType();
        return !type.IsNil;
    }

    bool IsGeneratedConstructor(MethodDefinitionHandle method) =>
        image.NameOf(method) is ".ctor" or ".cctor" && Has(method, "CompilerGeneratedAttribute");

    bool IsMarked(EntityHandle owner) =>
        Has(owner, "ExcludeFromCodeCoverageAttribute") || Has(owner, "ExcludeFromCoverageAttribute");

    bool Has(EntityHandle owner, string attribute) =>
        image
            .Metadata.GetCustomAttributes(owner)
            .Select(found => image.TypeNameOf(image.Metadata.GetCustomAttribute(found).Constructor))
            .Any(name => name.Split('.', '+')[^1] == attribute);
}
