using System.Collections.Immutable;
using Fslive.Differ.Messages;

namespace Fslive.Differ;

/// <summary>One version of one method. Its first probe marks its entry, and each point has the next.</summary>
sealed record CodeUnit(MethodDefinitionHandle Method, int First, Point[] Points);

/// <summary>An image as a set of units, each known by its place and its code, and so equal in builds that leave it alone.</summary>
sealed class CodeUnits
{
    public readonly Image Image;
    public readonly List<CodeUnit> All = [];
    public readonly ReadResult Summary;

    /// <param name="withLines">Whether statements and branches get probes too.</param>
    public CodeUnits(Image image, bool withLines, ProbeNumbers numbers)
    {
        Image = image;
        var names = new GeneratedNames(image);
        var prints = new Prints(image, ImmutableDictionary<(string, string), int>.Empty, names);
        var declarations = new Declarations(image, prints);
        var effects = new Effects(image);
        Dictionary<TypeDefinitionHandle, Print> closureShapes = [];
        Dictionary<EntityHandle, int> constructors = [];
        List<Unit> added = [];
        var (assembly, code, initialisers) = (Print.Of(image.Name), default(Print), default(Print));
        foreach (var method in image.Metadata.MethodDefinitions)
        {
            if (image.BodyOf(method) is not { } body || OnlyMakesLambda(method))
                continue;
            var points = withLines ? Point.AllOf(image, method, body) : [];
            var id = assembly.And(declarations.Of(method)).And(CodeOf(body)).And(points.Length);
            var isInitialiser = Initialiser.Is(image, method);
            var (first, isNew) = numbers.Of(id, 1 + points.Length);
            All.Add(new(method, first, points));
            code = code.Plus(id);
            if (isInitialiser)
                initialisers = initialisers.Plus(id);
            if (ProbedImage.IsBracketed(image, method))
                constructors[image.OwnerOf(method)] = first;
            if (!isNew)
                continue;
            var (traits, reads, writes) = effects.Of(method, isInitialiser);
            added.Add(new(id.ToString(), 1 + points.Length, LabelOf(method), traits, reads, writes));
        }
        Summary = new(
            [.. added],
            RangesOf(All),
            declarations.Shape.ToString(),
            declarations.Members.ToString(),
            initialisers.ToString(),
            code.ToString(),
            [.. StaticsOf(effects, constructors)]
        );

        Print CodeOf(Body body)
        {
            var print = prints.OfCode(body).And(prints.Of(body.Block.LocalSignature));
            foreach (var region in body.Block.ExceptionRegions)
                print = print
                    .And((int)region.Kind)
                    .And(region.TryOffset)
                    .And(region.TryLength)
                    .And(region.HandlerOffset)
                    .And(region.HandlerLength)
                    .And(prints.Of(region.CatchType));
            // An object expression that gains an override has changed, although none of its methods has.
            foreach (var use in body.Tokens)
                if (names.ClosureOf(use.Entity) is { } closure)
                    print = print.And(
                        closureShapes.TryGetValue(closure, out var shape)
                            ? shape
                            : closureShapes[closure] = declarations.Of(closure)
                    );
            return print;
        }
    }

    /// <summary>The lines that differ in a later build, for the code that it has too.</summary>
    public IEnumerable<Move> MovesTo(CodeUnits later)
    {
        if (Image.Symbols is not { } before || later.Image.Symbols is not { } after)
            return [];
        var methods = later.All.DistinctBy(unit => unit.First).ToDictionary(unit => unit.First, unit => unit.Method);
        return (
            from unit in All
            where methods.ContainsKey(unit.First)
            from pair in before
                .GetMethodDebugInformation(unit.Method)
                .GetSequencePoints()
                .Zip(after.GetMethodDebugInformation(methods[unit.First]).GetSequencePoints())
            where !pair.First.IsHidden && !pair.Second.IsHidden && pair.First.StartLine != pair.Second.StartLine
            group (From: pair.First.StartLine, To: pair.Second.StartLine) by pair.First.Document into file
            let lines = file.DistinctBy(line => line.From).ToList()
            select new Move(
                before.GetString(before.GetDocument(file.Key).Name),
                [.. lines.Select(line => line.From)],
                [.. lines.Select(line => line.To)]
            )
        );
    }

    /// <summary>Such a constructor follows from the lambda's fields, which count as part of the code that mentions it.</summary>
    bool OnlyMakesLambda(MethodDefinitionHandle method) =>
        Image.Metadata.GetMethodDefinition(method) is var definition
        && definition.Attributes.HasFlag(MethodAttributes.RTSpecialName)
        && Image.IsClosure(definition.GetDeclaringType())
        && Image
            .TypeNameOf(Image.Metadata.GetTypeDefinition(definition.GetDeclaringType()).BaseType)
            .StartsWith("Microsoft.FSharp.Core.", StringComparison.Ordinal);

    /// <summary>Without a line, since a unit outlasts its moves.</summary>
    string LabelOf(MethodDefinitionHandle method)
    {
        var owner = (TypeDefinitionHandle)Image.OwnerOf(method);
        if (!Image.IsClosure(owner))
            return Image.TypeNameOf(owner).StartsWith("<StartupCode$") ? "top-level code" : Labels.Of(Image, method);
        var type = Image.Metadata.GetTypeDefinition(owner);
        var outer = type.GetDeclaringType();
        var module = outer.IsNil || Image.TypeNameOf(outer).StartsWith('<') ? "" : Labels.Of(Image, outer);
        var stem = Image.Stem(type.Name).Split('@')[0];
        var function = stem.StartsWith("Pipe ") || stem == "clo" ? "" : stem;
        return $"a closure in {$"{module}.{function}".Trim('.')}";
    }

    IEnumerable<Static> StaticsOf(Effects effects, Dictionary<EntityHandle, int> constructors) =>
        from handle in Image.Metadata.FieldDefinitions
        let flags = Image.Metadata.GetFieldDefinition(handle).Attributes
        where
            (flags & (FieldAttributes.Static | FieldAttributes.Literal | FieldAttributes.HasFieldRVA))
            == FieldAttributes.Static
        where !Image.IsClosure((TypeDefinitionHandle)Image.OwnerOf(handle))
        let state = effects.StateOf(handle)
        where state is not null
        select new Static(
            MetadataTokens.GetToken(handle),
            state,
            constructors.GetValueOrDefault(Image.OwnerOf(handle), -1)
        );

    static int[] RangesOf(List<CodeUnit> units)
    {
        List<int> bounds = [];
        foreach (var (_, first, points) in units.OrderBy(unit => unit.First))
            if (bounds is [.., var end] && end >= first)
                bounds[^1] = first + 1 + points.Length;
            else
                bounds.AddRange([first, first + 1 + points.Length]);
        return [.. bounds];
    }
}
